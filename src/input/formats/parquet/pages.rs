//! A column's pages on their way to the `parquet` crate's decoders.

use bytes::Buf;
use crossbeam_channel::Sender;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::Result;

use super::lists::Levels;
use super::source::invalid;

pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    let digits = bytes.split_off(..len)?;
    Some(digits.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)))
}

/// The start of a page's header, which the crate keeps to itself.
pub(super) struct PageHeader {
    pub(super) is_dictionary: bool,
    pub(super) plain: u64,
    pub(super) packed: u64,
    pub(super) crc: Option<u32>,
    pub(super) values: u64,
}

impl PageHeader {
    /// In Thrift's compact encoding: three integers, perhaps a checksum, then a struct that starts
    /// with the number of values.
    pub(super) fn parse(mut bytes: &[u8]) -> Option<Self> {
        const NEXT_FIELD_IS_I32: u8 = 0x15;
        const STRUCT: u8 = 0x0C;
        const DICTIONARY: u64 = 2;
        let integer = |rest: &mut &[u8]| {
            *rest = rest.strip_prefix(&[NEXT_FIELD_IS_I32])?;
            varint(rest).map(|zigzag| (zigzag >> 1) as u32 ^ ((zigzag & 1) as u32).wrapping_neg())
        };
        let (rest, size) = (&mut bytes, |rest: &mut &[u8]| integer(rest).map(u64::from));
        let (kind, plain, packed, crc) = (size(rest)?, size(rest)?, size(rest)?, integer(rest));
        rest.split_off_first().filter(|&field| field & 0x0F == STRUCT)?;
        Some(Self { is_dictionary: kind == DICTIONARY, plain, packed, crc, values: size(rest).unwrap_or(0) })
    }
}

pub(super) struct Pages<P> {
    pub(super) stored: P,
    /// Where the repetition levels of a column of lists go, instead of staying in their pages.
    pub(super) repeats: Option<Sender<Levels>>,
    pub(super) has_definition_levels: bool,
}

fn take_repetition_levels(page: &mut Page) -> Option<Levels> {
    let count = page.num_values();
    let (len, buf) = match page {
        Page::DataPage { buf, rep_level_encoding: Encoding::RLE, .. } => (buf.try_get_u32_le().ok()?, buf),
        Page::DataPageV2 { buf, rep_levels_byte_len, .. } => (std::mem::take(rep_levels_byte_len), buf),
        _ => return None,
    };
    (len as usize <= buf.len()).then(|| (buf.split_to(len as usize), count))
}

/// The delta encodings of text start with lists of lengths, which the crate allocates unchecked.
fn check_lengths(page: &Page, has_definition_levels: bool) -> Option<()> {
    let lists = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return Some(()),
    };
    let mut rest = &page.buffer()[..];
    let levels = match page {
        Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
            def_levels_byte_len.checked_add(*rep_levels_byte_len)?
        }
        _ if has_definition_levels => rest.try_get_u32_le().ok()?,
        _ => 0,
    };
    rest.split_off(..levels as usize)?;
    // A page of nulls alone may have no list.
    (0..lists)
        .try_for_each(|_| if rest.is_empty() { Some(()) } else { skip_deltas(&mut rest, page.num_values()) })
}

/// Steps over a DELTA_BINARY_PACKED list. `None` if it claims more than `most` numbers.
fn skip_deltas(rest: &mut &[u8], most: u32) -> Option<()> {
    let [block, parts, count, _first] = [varint(rest)?, varint(rest)?, varint(rest)?, varint(rest)?];
    let part = block.checked_div(parts).filter(|&part| part > 0 && count <= most.into())?;
    let mut parts_left = count.saturating_sub(1).div_ceil(part);
    while parts_left > 0 {
        let _least = varint(rest)?;
        for &width in rest.split_off(..parts as usize)?.iter().take(parts_left as usize) {
            *rest = rest.get(part.checked_mul(width.into())? as usize / 8..).unwrap_or_default();
            parts_left -= 1;
        }
    }
    Some(())
}

impl<P: PageReader> PageReader for Pages<P> {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut next = self.stored.get_next_page()?;
        if let Some(page) = next.as_mut().filter(|page| page.is_data_page()) {
            if let Some(repeats) = &self.repeats {
                drop(repeats.send(take_repetition_levels(page).ok_or_else(|| invalid("invalid levels"))?));
            }
            check_lengths(page, self.has_definition_levels).ok_or_else(|| invalid("invalid lengths"))?;
        }
        Ok(next)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

impl<P: PageReader> Iterator for Pages<P> {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_cannot_claim_more_lengths_than_it_has_values() {
        let check = |encoding, lists: &[u8]| {
            let (def_level_encoding, rep_level_encoding) = (Encoding::RLE, Encoding::RLE);
            let (buf, statistics) = (lists.to_vec().into(), None);
            let page = Page::DataPage {
                buf,
                num_values: 2,
                encoding,
                def_level_encoding,
                rep_level_encoding,
                statistics,
            };
            check_lengths(&page, false).is_some()
        };
        let (two, billions) = (b"\x80\x01\x04\x02\0\0\x01\0\0\0abcd", b"\x80\x01\x04\xFF\xFF\xFF\xFF\x7F\0");
        assert!(check(Encoding::DELTA_LENGTH_BYTE_ARRAY, two));
        assert!(!check(Encoding::DELTA_LENGTH_BYTE_ARRAY, billions));
        assert!(check(Encoding::DELTA_BYTE_ARRAY, &two.repeat(2)));
        assert!(!check(Encoding::DELTA_BYTE_ARRAY, &[&two[..], billions].concat()));
    }
}
