//! Text in any encoding, as UTF-8.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memmem;

use crate::input::names::INVALID;
use crate::runtime::KIB;

/// The encoding that the start of a text shows, if it shows one.
pub fn detect(sample: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(sample)
        .map(|(encoding, _)| encoding)
        .or_else(|| utf16(sample))
        .or_else(|| declared(sample))
}

/// In UTF-16, line ends, delimiters and Latin letters each have a zero byte, always on the same side.
fn utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = sample[..sample.len().min(16 * KIB)].as_chunks::<2>();
    let is_text = |byte: u8| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..=b'~');
    let little = units.iter().filter(|&&[low, high]| high == 0 && is_text(low)).count();
    let big = units.iter().filter(|&&[high, low]| high == 0 && is_text(low)).count();
    let (most, other, encoding) =
        if little > big { (little, big, UTF_16LE) } else { (big, little, UTF_16BE) };
    // Text of single bytes with a stray zero has line ends that no zero goes with.
    let (line_ends, wide_line_ends) = units.iter().fold((0, 0), |(all, wide), unit| {
        (
            all + usize::from(unit.contains(&b'\n')),
            wide + usize::from(unit.contains(&b'\n') && unit.contains(&0)),
        )
    });
    let enough =
        most * 2 > units.len() || (most >= 4 && most * 20 > units.len() && wide_line_ends * 2 > line_ends);
    (enough && most > 4 * other).then_some(encoding)
}

/// An XML declaration. Editors change a file to or from UTF-8 and UTF-16 and leave it, so those say nothing.
fn declared(sample: &[u8]) -> Option<&'static Encoding> {
    let declaration = &sample.strip_prefix(b"<?xml")?[..memmem::find(&sample[5..], b"?>")?];
    let rest = &declaration[memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// Transcodes a stream. What is not valid becomes a byte that is not UTF-8, which spoils a name and nothing else.
pub struct Transcoder<R> {
    inner: R,
    decoder: Decoder,
    raw: Vec<u8>,
    text: Vec<u8>,
    ready: std::ops::Range<usize>,
    ended: bool,
}

impl<R: Read> Transcoder<R> {
    const STEP: usize = 64 * KIB;

    pub fn new(inner: R, encoding: &'static Encoding) -> Self {
        let (raw, text) = (vec![0; Self::STEP], vec![0; 4 * Self::STEP]);
        Self { inner, decoder: encoding.new_decoder(), raw, text, ready: 0..0, ended: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let len = self.inner.read(&mut self.raw)?;
        let (mut raw, mut end) = (&self.raw[..len], 0);
        self.ended = len == 0;
        loop {
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(raw, &mut self.text[end..], self.ended);
            (raw, end) = (&raw[read..], end + written);
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::Malformed(..) if end < self.text.len() => {
                    self.text[end] = INVALID;
                    end += 1;
                }
                _ => return Err(io::Error::other("the text grew beyond what its encoding allows")),
            }
        }
        self.ready = 0..end;
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.ended {
            self.refill()?;
        }
        let len = (&self.text[self.ready.clone()]).read(buffer)?;
        self.ready.start += len;
        Ok(len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_utf16_without_a_mark_and_not_in_a_stray_zero() {
        for text in ["a b\n", "数据库\t索引\n机器学习\t一般\n统计\n"] {
            let bytes = |order: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(order));
            assert_eq!(detect(&bytes(u16::to_le_bytes)), Some(UTF_16LE), "{text}");
            assert_eq!(detect(&bytes(u16::to_be_bytes)), Some(UTF_16BE), "{text}");
        }
        assert_eq!(detect(b"a b\0\nc d\n"), None);
    }
}
