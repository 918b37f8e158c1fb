//! Some bytes of a file of lines, read on their own. A line belongs to the span in which it starts.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::Sampled;
use super::blocks::{BLOCK_BYTES, content_term};
use super::carry::{MAX_ROW_BYTES, row_too_long};
use crate::error::{IoContext, advice};
use crate::runtime::os;
use crate::unpack::Content;
use crate::{Error, Place, Result};

/// The lines of a span that come after the offset `start`. Also gives their offset, and the span's terms
/// of the file's hash.
pub fn lines(
    name: &str,
    mut file: File,
    len: u64,
    span: Range<u64>,
    start: u64,
) -> Result<(Sampled, u64, u128)> {
    // The end comes first: it bounds the search for the start to bytes that a sparse copy holds.
    let to = line_start(name, &file, span.end, len)?;
    let from = line_start(name, &file, span.start, to)?.max(start).min(to);
    let mut content = 0u128;
    scan(name, &file, span, |offset, block| {
        content = content.wrapping_add(content_term(offset, block));
        None::<()>
    })?;
    file.seek(SeekFrom::Start(from)).at("read", name)?;
    Ok((Sampled::new(name, Content::Stream(Box::new(file.take(to - from))), Vec::new())?, from, content))
}

/// The first place from `offset` on where a line starts, or `end`.
fn line_start(name: &str, file: &File, offset: u64, end: u64) -> Result<u64> {
    let Some(before) = offset.checked_sub(1) else { return Ok(0) };
    let limit = end.min(offset + MAX_ROW_BYTES as u64 + 2);
    let after_line_feed = |offset, block: &[u8]| Some(offset + memchr::memchr(b'\n', block)? as u64 + 1);
    let found = scan(name, file, before..limit, after_line_feed)?.or((limit == end).then_some(end));
    let problem = row_too_long("the line", advice!("check the file's line ends"));
    found.ok_or_else(|| Error::input_at(name, Some(Place::Byte(offset)), problem))
}

/// Shows blocks of a file, with their offsets, to `visit` until it finds something.
fn scan<T>(
    name: &str,
    file: &File,
    range: Range<u64>,
    mut visit: impl FnMut(u64, &[u8]) -> Option<T>,
) -> Result<Option<T>> {
    let mut buffer = vec![0; BLOCK_BYTES];
    for offset in range.clone().step_by(BLOCK_BYTES) {
        let block = &mut buffer[..(range.end - offset).min(BLOCK_BYTES as u64) as usize];
        os::read_exact_at(file, block, offset).at("read", name)?;
        if let Some(found) = visit(offset, block) {
            return Ok(Some(found));
        }
    }
    Ok(None)
}
