//! Names as text: how wide they are drawn, and how they are escaped.

use std::borrow::Cow;
use std::fmt::{self, Write};

use unicode_width::UnicodeWidthChar;

/// Fonts that share the widths below.
pub(super) const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', Arimo, sans-serif";

/// The widths of the printable ASCII characters, in hundredths of the font size.
const WIDTHS: [u8; 95] = [
    28, 28, 35, 56, 56, 89, 67, 19, 33, 33, 39, 58, 28, 33, 28, 28, 56, 56, 56, 56, 56, 56, 56, 56, 56, 56,
    28, 28, 58, 58, 58, 56, 102, 67, 67, 72, 72, 67, 61, 78, 72, 28, 50, 67, 56, 83, 72, 78, 67, 78, 72, 67,
    61, 72, 67, 94, 67, 67, 61, 28, 28, 28, 47, 56, 33, 56, 56, 50, 56, 56, 28, 56, 56, 22, 22, 50, 22, 83,
    56, 56, 56, 56, 33, 50, 28, 56, 50, 72, 50, 50, 50, 33, 26, 33, 58,
];
const LONGEST_LABEL: usize = 48;

/// The width of `text` at font size 1. Beyond ASCII the font is unknown, so it errs on the wide side.
pub(super) fn width(text: &str) -> f64 {
    let hundredths = |c: char| match WIDTHS.get((c as usize).wrapping_sub(32)) {
        Some(&width) => usize::from(width),
        None if c.is_lowercase() => 75,
        None => [0, 100, 125][c.width().unwrap_or(1).min(2)],
    };
    text.chars().map(hundredths).sum::<usize>() as f64 / 100.0
}

/// A name, cut short if it would crowd out the picture.
pub(super) fn label(name: &str) -> Cow<'_, str> {
    match name.chars().nth(LONGEST_LABEL) {
        Some(_) => name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        None => name.into(),
    }
}

/// Breaks text at spaces into lines of at most this width, at font size 1.
pub(super) fn wrap(text: &str, most: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if width(line) + width(" ") + width(word) <= most => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Shows text safely inside an element or a quoted attribute, of XML or HTML.
pub(super) struct Escaped<'a>(pub(super) &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            // XML has no way to hold these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => write!(f, "{}", c.escape_unicode()),
            _ => f.write_char(c),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_markup_and_what_xml_forbids() {
        let escaped = Escaped("<a href=\"x\">&é\u{ffff}").to_string();
        assert_eq!(escaped, r"&lt;a href=&quot;x&quot;&gt;&amp;é\u{ffff}");
    }

    #[test]
    fn shortens_only_long_names() {
        assert_eq!(label(&"é".repeat(48)), "é".repeat(48));
        assert_eq!(label(&"é".repeat(49)), "é".repeat(47) + "…");
        assert_eq!(wrap("aa aa aa", 2.6), ["aa aa", "aa"]);
    }
}
