//! Columns between `::`, or lined up with spaces, as TSV.

use memchr::memmem;

use super::{Rewrite, Rewritten, whole_line};

pub enum WideSeparator {
    Colons,
    Spaces,
}

impl Rewrite for WideSeparator {
    fn push(&mut self, piece: &[u8], _: u64, out: &mut Vec<u8>) -> Rewritten {
        let mut rest = whole_line(piece)?.trim_ascii_start();
        while let Some((at, len)) = match self {
            Self::Colons => memmem::find(rest, b"::").map(|at| (at, 2)),
            Self::Spaces => memchr::memchr(b' ', rest).map(|at| (at, 1)),
        } {
            out.extend_from_slice(&rest[..at]);
            out.push(b'\t');
            rest = rest[at + len..].trim_ascii_start();
        }
        out.extend_from_slice(rest);
        out.push(b'\n');
        Ok(())
    }
}
