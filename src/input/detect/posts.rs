//! Whether an input is XML, and whether that is Posts.xml.

use memchr::memmem;

use super::{Detected, Detector, Refusal};
use crate::ReadProblem;
use crate::error::advice;
use crate::input::formats::posts::Posts;
use crate::input::names::lenient;
use crate::input::options::{Delimiter, Format};
use crate::input::settings::Wanted;
use crate::input::shapes::cell::NameSplitter;
use crate::input::shapes::{Header, HeaderKind, RecordShape};
use crate::input::syntax::xml::{Token, XmlScanner};
use crate::input::text::{lines, trim};

/// The roots of the other tables of a Stack Exchange dump.
const OTHER_TABLES: [&str; 8] =
    ["Badges", "Comments", "PostHistory", "PostLinks", "Tags", "TagSynonyms", "Users", "Votes"];

/// Lines of `<a><b>` start with a bracket too, but close nothing and have no attributes.
pub fn is_xml(text: &[u8]) -> bool {
    let text = trim(text);
    let first_lines = lines(text).take(3).map(|line| &line[..line.len().min(4096)]);
    let marks = |line: &[u8]| {
        [b"<row".as_slice(), b"</", b"=\"", b"='", b"/>"].map(|mark| memmem::find(line, mark).is_some())
    };
    let is_tagged = |line: &[u8]| {
        matches!(marks(line), [_, _, true, ..] | [_, _, _, true, _] | [true, true, ..] | [.., true])
    };
    let closes_root = || match XmlScanner(text).token() {
        Some(Token::Open(root)) => {
            text.ends_with(&[b"</", root, b">"].concat()) && (root != b"s" || text.starts_with(b"<s><"))
        }
        _ => false,
    };
    text.starts_with(b"<?xml")
        || text.starts_with(b"<!--")
        || text.get(..9).is_some_and(|start| start.eq_ignore_ascii_case(b"<!DOCTYPE"))
        || text == b"<posts>"
        || text.starts_with(b"<")
            && (first_lines.clone().any(is_tagged)
                || closes_root()
                || memmem::find(text, b"</row>").is_some())
}

impl Detector<'_> {
    pub(super) fn posts(&self, sample: &[u8]) -> Refusal<Detected> {
        // The root is the element around the rows.
        let (mut scanner, mut first, mut last) = (XmlScanner(sample), None, None);
        let root = loop {
            match scanner.token() {
                Some(Token::Open(b"row")) => break last,
                Some(Token::Open(name)) => (first, last) = (first.or(Some(name)), Some(name)),
                Some(_) => {}
                None => break first,
            }
        };
        let root = root.unwrap_or(b"posts");
        if let Some(table) = OTHER_TABLES.iter().find(|table| table.as_bytes().eq_ignore_ascii_case(root)) {
            let found = format!("{table}.xml of a Stack Exchange dump, and questions' tags are in Posts.xml");
            return Err(ReadProblem::unsupported(found, advice!("give that")));
        }
        let has_types = || scanner.0.windows(10).any(|name| name.eq_ignore_ascii_case(b"PostTypeId"));
        if !root.eq_ignore_ascii_case(b"posts") && !has_types()
            || first.is_none() && !trim(sample).starts_with(b"<") && !trim(sample).is_empty()
        {
            return Err(match first {
                Some(name) => {
                    let name = lenient(&name[..name.len().min(40)]).escape_debug().to_string();
                    let found = format!(
                        "not a Posts.xml: it starts with <{name}> and has no <row> with a PostTypeId"
                    );
                    ReadProblem::unsupported(found, advice!("give one, or another {}", format))
                }
                None => ReadProblem::unsupported("not XML", advice!("leave out {}", format = "posts")),
            });
        }
        let tags =
            Wanted { record_columns: Vec::new(), ..self.settings.want("Tags", Format::Posts, self.name) };
        let choice = Header { names: Vec::new(), kind: HeaderKind::Open }.choose(self.settings, &tags)?;
        let root = (!trim(sample).is_empty()).then(|| root.to_owned());
        let posts = Posts { root, columns: choice.columns.clone(), keyed: choice.key.is_some() };
        let shape = RecordShape {
            choice,
            splitter: NameSplitter::new(Some(Delimiter::Angles)),
            ..RecordShape::default()
        };
        Ok(Detected { shape, ..Detected::new(Format::Posts, Box::new(posts)) })
    }
}
