//! Posts.xml of a Stack Exchange dump, as it was released or as another program wrote it again.

use std::borrow::Cow;

use memchr::memchr;

use super::{Division, InputPart, Syntax};
use crate::ReadProblem;
use crate::error::advice;
use crate::input::counts::{RowCounts, XmlRoots};
use crate::input::fault::{Parsed, bad};
use crate::input::report::SkipReason;
use crate::input::shapes::{CellValue, ChosenColumn, RowSink};
use crate::input::syntax::xml::{self, InTag, Token, XmlScanner};
use crate::input::text::{Boundary, starts_row, trim};

/// The tags, a key, a date and the date of deletion.
const MAX_COLUMNS: usize = 4;

pub struct Posts {
    /// `None` if the input is empty.
    pub root: Option<Vec<u8>>,
    pub columns: Vec<ChosenColumn>,
    /// Whether an answer's key matters.
    pub keyed: bool,
}

/// A value that is still escaped, unless it is from a CDATA section.
#[derive(Clone, Copy, Default)]
struct XmlText<'a> {
    raw: &'a [u8],
    verbatim: bool,
}

impl<'a> XmlText<'a> {
    fn text(self) -> Parsed<Cow<'a, [u8]>> {
        if self.verbatim { Ok(Cow::Borrowed(self.raw)) } else { xml::unescape(self.raw) }
    }

    /// pandas writes a whole number with a point if its column has gaps.
    fn is(self, number: &[u8]) -> bool {
        matches!(self.raw.trim_ascii().strip_prefix(number), Some(b"" | b".0"))
    }
}

#[derive(Default)]
struct Post<'a> {
    id: XmlText<'a>,
    kind: XmlText<'a>,
    owner: XmlText<'a>,
    cells: [XmlText<'a>; MAX_COLUMNS],
}

impl Syntax for Posts {
    fn division(&self) -> Division<'_> {
        Division::Text(Boundary::XML)
    }

    fn check_end(&self, RowCounts { roots, .. }: &RowCounts) -> Result<(), ReadProblem> {
        let Some(root) = self.root.as_deref().map(String::from_utf8_lossy) else { return Ok(()) };
        match (roots.open, roots.ends_closed) {
            (..=0, Some(true)) => Ok(()),
            (..=0, Some(false)) if roots.any_closed => Err(ReadProblem::unsupported(
                format!("more than one table, as rows follow </{root}>"),
                advice!("give Posts.xml on its own"),
            )),
            _ => Err(ReadProblem::damaged(format!("</{root}> is missing, so the input is cut"))),
        }
    }

    fn read(&self, InputPart { text, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let mut start = 0;
        while start < text.len() {
            let after = &text[start + 1..];
            let next_tag = memchr(b'<', after).unwrap_or(after.len());
            let one_tag =
                starts_row(&text[start..]) && (next_tag == after.len() || starts_row(&after[next_tag..]));
            let len = if one_tag { 1 + next_tag } else { Boundary::xml_row_len(&text[start..]) };
            let mut scanner = XmlScanner(&text[start..start + len]);
            if starts_row(scanner.0) {
                out.counts().roots.ends_closed = Some(false);
                self.row(start, &mut scanner, one_tag, out)?;
            }
            if !one_tag {
                self.outside_rows(scanner, &mut out.counts().roots);
            }
            start += len;
        }
        Ok(())
    }
}

impl Posts {
    fn outside_rows(&self, mut scanner: XmlScanner, roots: &mut XmlRoots) {
        while let Some(token) = scanner.token() {
            let (opens, closes) = match token {
                Token::Open(name) if Some(name) == self.root.as_deref() => {
                    (true, scanner.end_tag() == Some(true))
                }
                Token::Close(name) if Some(name) == self.root.as_deref() => (false, true),
                _ => continue,
            };
            roots.open += i64::from(opens) - i64::from(closes);
            roots.ends_closed = Some(closes);
            roots.any_closed |= closes;
        }
    }

    /// `one_tag` says that no other tag stands before the next row.
    fn row(&self, at: usize, scanner: &mut XmlScanner, one_tag: bool, out: &mut RowSink) -> Parsed {
        // Most bytes are in answers, which are done with at their second attribute.
        let may_leave = one_tag && !self.keyed && scanner.0.trim_ascii_end().ends_with(b"/>");
        let Some(post) = self.post(scanner, may_leave) else {
            let cause = "this <row> is cut or damaged (a whole file ends with </posts>)";
            return out.row(at, bad(SkipReason::Malformed, ReadProblem::damaged(cause)));
        };
        let void = (!post.kind.is(b"1")).then_some(SkipReason::NotAQuestion);
        let fabricated =
            (post.id.is(b"1000000001") && post.owner.is(b"-1")).then_some(SkipReason::Fabricated);
        if let Some(reason) = fabricated.or(void.filter(|_| !self.keyed)) {
            out.counts().skip(reason);
            return Ok(());
        }
        let mut cells = <[CellValue; MAX_COLUMNS]>::default();
        let mut chosen = cells.iter_mut().zip(post.cells).take(self.columns.len());
        let read =
            chosen.try_for_each(|(cell, value)| value.text().map(|text| *cell = CellValue::Text(text)));
        out.void_row(at, read.map(|()| &cells[..]), void)
    }

    fn post<'a>(&self, scanner: &mut XmlScanner<'a>, may_leave: bool) -> Option<Post<'a>> {
        let mut post = Post::default();
        scanner.0 = &scanner.0[b"<row".len()..];
        loop {
            match scanner.in_tag()? {
                InTag::Attribute(name, raw) => self.set(&mut post, name, XmlText { raw, verbatim: false }),
                // Stray text is what is left of a row that lost its start.
                InTag::End { empty: true } => return trim(scanner.text()).is_empty().then_some(post),
                InTag::End { empty: false } => return self.children(scanner, post),
            }
            if may_leave && !post.kind.raw.is_empty() && !post.kind.is(b"1") {
                return Some(post);
            }
        }
    }

    /// Some programs write each attribute as an element.
    fn children<'a>(&self, scanner: &mut XmlScanner<'a>, mut post: Post<'a>) -> Option<Post<'a>> {
        let mut child: &[u8] = &[];
        loop {
            match scanner.token()? {
                Token::Open(name) if !scanner.end_tag()? => {
                    child = name;
                    self.set(&mut post, name, XmlText { raw: scanner.text(), verbatim: false });
                }
                Token::Data(raw) => self.set(&mut post, child, XmlText { raw, verbatim: true }),
                Token::Close(b"row") => return Some(post),
                Token::Open(_) | Token::Close(_) => child = &[],
            }
        }
    }

    fn set<'a>(&self, post: &mut Post<'a>, name: &[u8], value: XmlText<'a>) {
        // Most attributes are ruled out by their length.
        let is = |wanted: &str| name.len() == wanted.len() && name.eq_ignore_ascii_case(wanted.as_bytes());
        let Post { id, kind, owner, cells } = post;
        for (slot, wanted) in [(id, "Id"), (kind, "PostTypeId"), (owner, "OwnerUserId")] {
            if is(wanted) {
                *slot = value;
            }
        }
        for (slot, column) in cells.iter_mut().zip(&self.columns) {
            if is(&column.name) {
                *slot = value;
            }
        }
    }
}
