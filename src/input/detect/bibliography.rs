//! Whether an input is a bibliography, and what separates the values of its fields.

use super::delimiter::Evidence;
use crate::input::options::{Delimiter, Format};
use crate::input::rewrite::bibtex::opening;
use crate::input::rewrite::tagged::tagged;
use crate::input::text::lines;

/// The first entry is looked for in so many lines.
const MOST_PREAMBLE: usize = 1000;
/// The fields of Web of Science that hold lists.
const WOS_SEMICOLONS: [&str; 10] = ["DE", "ID", "WC", "SC", "WE", "C3", "EM", "RI", "OI", "FU"];

/// By the first line that starts an entry, and the line that follows it.
pub(super) fn format(text: &[u8]) -> Option<Format> {
    let pairs = lines(text).zip(lines(text).skip(1).chain([&[][..]]));
    pairs.take(MOST_PREAMBLE).find_map(|(line, next)| {
        let starts = |format, first: &[u8]| {
            tagged(format, line).is_some_and(|(tag, _)| tag == first) && tagged(format, next).is_some()
        };
        let has_end = || lines(text).any(|line| line == b"ER");
        let is_version = || next.starts_with(b"VR 1");
        match line[0] {
            b'T' if starts(Format::Ris, b"TY") => Some(Format::Ris),
            b'P' if starts(Format::Medline, b"PMID") => Some(Format::Medline),
            b'P' if starts(Format::Wos, b"PT") && has_end() => Some(Format::Wos),
            b'F' if starts(Format::Wos, b"FN") && is_version() => Some(Format::Wos),
            b'@' if opening(line).is_some() && (line.contains(&b'=') || next.contains(&b'=')) => {
                Some(Format::Bibtex)
            }
            _ => None,
        }
    })
}

/// Values are kept whole, but for the lists that a format writes on one line. Spaces never separate them.
pub(super) fn delimiter(format: Format, field: &str, values: &[u8]) -> Option<Delimiter> {
    let field = field.to_ascii_uppercase();
    match format {
        Format::Wos if WOS_SEMICOLONS.contains(&&*field) => Some(Delimiter::Char(';')),
        Format::Bibtex if field != "AUTHOR" && field != "EDITOR" => {
            let is_list = ["KEYWORD", "TAG", "GROUP"].iter().any(|word| field.contains(word));
            let evidence = Evidence::of(values);
            // A file that was merged from several exports has both kinds of list.
            let with_commas = || lines(values).filter(|value| value.contains(&b','));
            let both = with_commas().filter(|value| value.contains(&b';')).count();
            if is_list && evidence.is_fair(b',') && with_commas().count() > 2 * both {
                return Some(Delimiter::Char(','));
            }
            let fair = [b';'].into_iter().chain(is_list.then_some(b',')).find(|&byte| evidence.is_fair(byte));
            let any = || [b';', b','].into_iter().find(|byte| is_list && values.contains(byte));
            fair.or_else(any).map(|byte| Delimiter::Char(byte.into()))
        }
        _ => None,
    }
}
