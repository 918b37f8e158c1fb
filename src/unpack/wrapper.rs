//! Tells wrappers apart by their first bytes.

use crate::{Error, Remedy, Result, UnpackProblem};

/// Enough to reach the mark of a tar archive.
pub(super) const HEAD: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapper {
    Zstd,
    Gzip,
    Bzip2,
    Xz,
    SevenZip,
    /// These two hold many files, and are opened by the reader.
    Zip,
    Tar,
}

/// Offset, mark, name and remedy. Every mark holds a control character, so no text is taken for one.
const UNSUPPORTED: [(usize, &[u8], &str, &str); 9] = [
    (0, b"PK\x05\x06", "an empty zip archive", "check how it was made"),
    (0, b"PK\x07\x08", "a split zip archive", "unpack it first"),
    (
        0,
        b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1",
        "an .xls workbook, or an Office file with a password",
        "save it as .xlsx or CSV, with no password",
    ),
    (0, b"Rar!\x1A\x07", "a RAR archive", "pipe in `unrar p -inul ARCHIVE FILE`"),
    (0, b"\x04\x22\x4D\x18", "compressed with LZ4", "pipe in `lz4 -dc FILE`"),
    (0, b"LZIP\x01", "compressed with lzip", "pipe in `lzip -dc FILE`"),
    (0, b"\x1F\x9D", "compressed with `compress`", "pipe in `gzip -dc FILE`"),
    (0, b"\x5D\0\0", "in the old .lzma format", "pipe in `xz -dc FILE`"),
    (0, b"\xFF\x06\0\0sNaPpY", "compressed with Snappy", "unpack it first"),
];

impl Wrapper {
    const ALL: [Self; 5] = [Self::Zstd, Self::Gzip, Self::Bzip2, Self::Xz, Self::SevenZip];

    /// `None` is plain data. A wrapper that we know and cannot read is an error.
    pub(super) fn detect(input: &str, head: &[u8]) -> Result<Option<Self>> {
        // A tar starts with a file's name, which could be anything.
        if Self::Tar.starts(head) {
            return Ok(None);
        }
        if let Some(wrapper) = Self::ALL.into_iter().find(|wrapper| wrapper.starts(head)) {
            return Ok(Some(wrapper));
        }
        let holds = |offset, mark| head.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(mark));
        match UNSUPPORTED.iter().find(|&&(offset, mark, ..)| holds(offset, mark)) {
            Some(&(.., found, advice)) => Err(Error::input(
                input,
                UnpackProblem::UnsupportedWrapper { found, remedy: Remedy::new(advice, []) },
            )),
            None => Ok(None),
        }
    }

    /// The archive of many files that starts so.
    pub(crate) fn archive(head: &[u8]) -> Option<Self> {
        [Self::Zip, Self::Tar].into_iter().find(|wrapper| wrapper.starts(head))
    }

    pub(super) fn starts(self, head: &[u8]) -> bool {
        match self {
            // The second is a skippable frame, which pzstd puts first.
            Self::Zstd => matches!(head, [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..]),
            Self::Gzip => head.starts_with(b"\x1F\x8B"),
            // `BZh9` could be a name, so the mark of a block or of the end must follow.
            Self::Bzip2 => match head {
                [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => [b"1AY&SY", b"\x17rE8P\x90"]
                    .iter()
                    .any(|mark| mark.iter().zip(rest).all(|(expected, found)| expected == found)),
                _ => false,
            },
            Self::Xz => head.starts_with(b"\xFD7zXZ"),
            Self::SevenZip => head.starts_with(b"7z\xBC\xAF"),
            Self::Zip => head.starts_with(b"PK\x03\x04"),
            Self::Tar => head
                .get(257..)
                .is_some_and(|mark| mark.starts_with(b"ustar\0") || mark.starts_with(b"ustar  \0")),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Zstd => "zstd",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::SevenZip => "7z",
            Self::Zip => "zip",
            Self::Tar => "tar",
        }
    }
}
