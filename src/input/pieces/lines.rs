//! Pieces of a `lines` file. A line belongs to the piece in which it starts.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::{Cut, Portion, Split};
use crate::error::IoContext;
use crate::input::Format;
use crate::input::bytes::blocks::{BLOCK_BYTES, content_term};
use crate::input::bytes::relay::MAX_ROW_BYTES;
use crate::input::bytes::{SAMPLE_BYTES, Sampled, line_end};
use crate::input::entries::Entry;
use crate::input::layout::Layout;
use crate::input::reader::{Meter, Reader};
use crate::runtime::os;
use crate::unpack::Content;
use crate::{Error, Result};

impl Reader<'_> {
    /// Takes over once the text is detected. Its rows begin at `start`.
    pub(in crate::input) fn read_portion(
        &mut self,
        input: Sampled,
        layout: &Layout,
        start: u64,
        entry: &mut Entry,
        meter: &Meter,
    ) -> Result<()> {
        let divisible = entry.format == Some(Format::Lines) && line_end(&input.sample) == b'\n';
        match (&mut self.portion, input.content) {
            (Portion::Probe(probe), Content::File { len, .. }) if divisible => {
                probe.answer = Split::Pieces(cut(len, probe.piece_bytes));
                Ok(())
            }
            (Portion::Span(span), Content::File { mut file, len }) if divisible => {
                let span = span.clone();
                // The end comes first: it bounds the search for the start to bytes that the copy holds.
                let to = line_start(&entry.name, &file, span.end, len)?;
                let from = line_start(&entry.name, &file, span.start, to)?.max(start).min(to);
                if from > 0 {
                    entry.name = format!("{} (counting lines from byte {from})", entry.name);
                }
                let mut content = 0u128;
                scan(&entry.name, &file, span, |offset, block| {
                    content = content.wrapping_add(content_term(offset, block));
                    None::<()>
                })?;
                file.seek(SeekFrom::Start(from)).at("read", &entry.name)?;
                let text = Content::Stream(Box::new(file.take(to - from)));
                self.read_blocks(Sampled::new(&entry.name, text, input.sample)?, layout, 0, entry, meter)?;
                entry.tally.content = content;
                Ok(())
            }
            (Portion::Probe(_), _) => Ok(()),
            _ => Err(Error::input(&entry.name, "it changed while it was read; run the job again")),
        }
    }
}

/// Cuts fall between blocks, so that the pieces' hashes add up to the file's.
fn cut(len: u64, piece_bytes: u64) -> Vec<Cut> {
    let size = len.div_ceil(len.div_ceil(piece_bytes).max(1)).max(1).next_multiple_of(BLOCK_BYTES as u64);
    let piece = |start: u64| {
        let end = len.min(start + size);
        let ranges = vec![(0, len.min(SAMPLE_BYTES as u64)), (start.saturating_sub(1), end)];
        Cut { span: (start, end), ranges }
    };
    (0..len.div_ceil(size)).map(|number| piece(number * size)).collect()
}

/// The first place from `offset` on where a line starts, or `end`.
fn line_start(name: &str, file: &File, offset: u64, end: u64) -> Result<u64> {
    let Some(before) = offset.checked_sub(1) else { return Ok(0) };
    let limit = end.min(offset + MAX_ROW_BYTES as u64 + 2);
    let after_line_feed = |offset, block: &[u8]| Some(offset + memchr::memchr(b'\n', block)? as u64 + 1);
    let found = scan(name, file, before..limit, after_line_feed)?.or((limit == end).then_some(end));
    let cause = format!("the line at byte {offset} is over the limit of 64 MiB; check the file's line ends");
    found.ok_or_else(|| Error::input(name, cause))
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
