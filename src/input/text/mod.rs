//! Unpacked bytes as text, and that as runs of whole rows that threads can parse at once.

pub mod blocks;
mod boundary;
pub mod carry;
pub mod damage;
mod encoding;
pub mod simd;
pub mod span;

use std::fs::File;
use std::io::{self, Read};

pub use boundary::{Boundary, Dialect, Quotes, may_lead_quote, starts_row};
use encoding_rs::{Encoding, UTF_8};
use memchr::memchr_iter;

use crate::error::{IoContext, advice};
use crate::runtime::disk::DiskFile;
use crate::runtime::{Job, MIB, os};
use crate::unpack::Content;
use crate::{Error, ReadProblem, Remedy, Result};

pub const BOM: &[u8] = b"\xef\xbb\xbf";
/// Detection sees this much.
pub const SAMPLE_BYTES: usize = MIB;
/// Enough rows to tell a rule from chance.
pub const MANY_ROWS: usize = 10;

/// The first bytes of files that are not text, and the way out.
const NOT_TEXT: [(&[u8], &str, &str); 20] = [
    (b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    (b"\x93NUMPY", "a NumPy array", "save it as CSV or Parquet"),
    (b"\x80\x04\x95", "a Python pickle", "save it as CSV or Parquet"),
    (b"\x80\x05\x95", "a Python pickle", "save it as CSV or Parquet"),
    (b"X\n\0\0\0", "an R object", "save it as CSV or Parquet"),
    (b"RDX3\nX\n", "an R workspace", "save its table as CSV or Parquet"),
    (b"\x89HDF\r\n", "an HDF5 file", "export it as CSV or Parquet"),
    (b"ORC\n\x03", "an ORC file", "export it as Parquet"),
    (b"$FL2@(#)", "an SPSS file", "export it as CSV"),
    (b"<stata_dta>", "a Stata file", "export it as CSV"),
    (b"PGDMP\x01", "a PostgreSQL dump", "restore it, and export the table as CSV"),
    (b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (b"ARROW1\0", "an Arrow or Feather file", "save it as Parquet"),
    (b"Obj\x01", "an Avro file", "export it as Parquet or JSON Lines"),
    (b"%PDF-", "a PDF document", "export the data as CSV"),
    (b"\x89PNG", "a picture", "give a file of records"),
    (b"\xff\xd8\xff", "a picture", "give a file of records"),
    (b"{\\rtf", "a rich text document", "save it as plain text"),
    (b"\xff\xfe\0\0", "UTF-32 text", "pipe it through `iconv -f utf-32 -t utf-8`"),
    (b"\0\0\xfe\xff", "UTF-32 text", "pipe it through `iconv -f utf-32 -t utf-8`"),
];

/// An input whose start has been read.
pub struct Sampled {
    pub sample: Vec<u8>,
    /// A stream goes on after the sample. A file is read from its start again.
    pub content: Content,
    /// Whether the sample is all there is.
    pub complete: bool,
}

impl Sampled {
    /// `buffer` is reused for the sample.
    pub fn new(name: &str, mut content: Content, mut buffer: Vec<u8>) -> Result<Self> {
        buffer.clear();
        let complete = match &mut content {
            Content::File { file, len } => {
                buffer.resize((*len).min(SAMPLE_BYTES as u64) as usize, 0);
                os::read_exact_at(file, &mut buffer, 0).at("read", name)?;
                *len <= SAMPLE_BYTES as u64
            }
            Content::Stream(stream) => {
                stream.take(SAMPLE_BYTES as u64).read_to_end(&mut buffer).at("read", name)? < SAMPLE_BYTES
            }
        };
        // A file and a pipe must be detected alike, even when they end just where the sample does.
        Ok(Self { complete: complete && buffer.len() < SAMPLE_BYTES, sample: buffer, content })
    }

    /// All of it, from the start.
    pub fn into_stream(self, name: &str) -> Result<Box<dyn Read + Send>> {
        Ok(match self.content {
            Content::File { mut file, .. } => {
                io::Seek::rewind(&mut file).at("read", name)?;
                Box::new(file)
            }
            // A terminal would wait for a second end of input.
            Content::Stream(_) if self.complete => Box::new(io::Cursor::new(self.sample)),
            Content::Stream(rest) => Box::new(io::Cursor::new(self.sample).chain(rest)),
        })
    }

    /// For a format that is read from its end. A stream goes to a temporary file first.
    pub fn into_file(self, job: &Job, name: &str) -> Result<(File, u64)> {
        if let Content::File { file, len } = self.content {
            return Ok((file, len));
        }
        let copy = job.temp_file()?;
        copy_to(job, name, self.into_stream(name)?, &copy)?;
        Ok((copy.file().try_clone().at("read", copy.path())?, copy.len()))
    }

    /// Transcodes to UTF-8, and gives the encoding if it was given or the text shows it.
    pub fn decode(
        self,
        name: &str,
        given: Option<&'static Encoding>,
    ) -> Result<(Self, Option<&'static Encoding>)> {
        let refuse = |what, remedy| Err(Error::input(name, ReadProblem::unsupported(what, remedy)));
        if let Some(&(_, what, remedy)) = NOT_TEXT.iter().find(|(magic, ..)| self.sample.starts_with(magic)) {
            return refuse(what, Remedy::new(remedy, []));
        }
        let marked = Encoding::for_bom(&self.sample).map(|(encoding, _)| encoding);
        let encoding = marked.or(given).or_else(|| encoding::detect(&self.sample));
        let text = match encoding.filter(|&encoding| encoding != UTF_8) {
            Some(encoding) => {
                let stream = encoding::Transcoder::new(self.into_stream(name)?, encoding);
                Self::new(name, Content::Stream(Box::new(stream)), Vec::new())?
            }
            None => self,
        };
        if looks_binary(&text.sample) {
            return refuse(
                "not text, nor a compression that egosim knows",
                advice!("unpack it, or give {}", encoding),
            );
        }
        Ok((text, encoding))
    }
}

/// Appends a stream to a temporary file.
pub fn copy_to(job: &Job, name: &str, mut stream: impl Read, copy: &DiskFile) -> Result<()> {
    let (mut buffer, before) = (Vec::new(), copy.len());
    while stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut buffer).at("read", name)? > 0 {
        job.check_cancelled()?;
        copy.append(&buffer)?;
        buffer.clear();
    }
    job.add_spilled(copy.len() - before);
    Ok(())
}

/// Random bytes are about a tenth control characters. The separators of ASCII may be delimiters.
fn looks_binary(sample: &[u8]) -> bool {
    let start = &sample[..sample.len().min(8192)];
    let mut kinds = 0u32;
    let controls = start.iter().filter(|&&byte| matches!(byte, 0..=8 | 0x0e..=0x1b));
    controls.inspect(|&&byte| kinds |= 1 << byte).count() * 25 > start.len() && kinds.count_ones() > 4
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Without white space at either end, or byte-order marks at the start.
#[inline]
pub fn trim(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii();
    while let Some(rest) = text.strip_prefix(BOM) {
        text = rest.trim_ascii_start();
    }
    text
}

/// The lines that are not blank, trimmed.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut start = 0;
    let ends = memchr::memchr2_iter(b'\n', b'\r', text).chain([text.len()]);
    ends.map(move |end| trim(&text[std::mem::replace(&mut start, end + 1)..end]))
        .filter(|line| !line.is_empty())
}

/// Where a part of a text starts in it.
pub fn offset_of(part: &[u8], text: &[u8]) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

pub fn count(byte: u8, text: &[u8]) -> u64 {
    memchr_iter(byte, text).count() as u64
}

/// The byte by which lines are numbered.
pub fn line_end(sample: &[u8]) -> u8 {
    if count(b'\r', sample) > 2 * count(b'\n', sample) { b'\r' } else { b'\n' }
}

/// The number of the line that holds an offset.
pub fn line_at(text: &[u8], offset: usize) -> u64 {
    1 + count(line_end(text), &text[..offset])
}
