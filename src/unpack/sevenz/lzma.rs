//! A 7z block of LZMA or LZMA2, decoded on one thread by liblzma.

use crate::Result;
use crate::unpack::feed::Feed;
use crate::unpack::frames::{self, CodecFault};
use crate::unpack::window::Window;
use crate::unpack::{Decode, xz};

pub(super) struct Serial {
    feed: Feed,
    decoder: xz::RawDecoder,
    window: Window,
    /// LZMA need not mark its end.
    left: u64,
}

/// The dictionary size in the properties of LZMA, or the model size in those of PPMd.
pub(super) fn stated_size(properties: &[u8]) -> Option<u32> {
    Some(u32::from_le_bytes(*properties.get(1..)?.first_chunk()?))
}

pub(super) fn lzma2_dictionary(properties: &[u8]) -> Option<u32> {
    match *properties {
        [code @ ..40] => Some((2 | u32::from(code & 1)) << (code / 2 + 11)),
        [40] => Some(u32::MAX),
        _ => None,
    }
}

/// A dictionary need not be larger than its block.
pub(super) fn fitted(dictionary: u32, block_size: u64) -> u32 {
    block_size.min(dictionary.into()).max(4096) as u32
}

/// 7-Zip allows more bits of literal context than liblzma does.
pub(super) fn is_supported(properties: &[u8]) -> bool {
    matches!(*properties, [bits @ ..225, _, _, _, _] if bits % 9 + bits / 9 % 5 <= 4)
}

impl Serial {
    pub(super) fn lzma(feed: Feed, properties: &[u8], size: u64) -> Result<Self> {
        Self::new(feed, stated_size(properties), size, |dictionary| {
            xz::RawDecoder::lzma(&[&properties[..1], &dictionary.to_le_bytes()].concat())
        })
    }

    pub(super) fn lzma2(feed: Feed, dictionary: Option<u32>, size: u64) -> Result<Self> {
        Self::new(feed, dictionary, size, xz::RawDecoder::lzma2)
    }

    fn new(
        feed: Feed,
        dictionary: Option<u32>,
        size: u64,
        start: impl FnOnce(u32) -> Result<xz::RawDecoder, CodecFault>,
    ) -> Result<Self> {
        let dictionary =
            fitted(dictionary.ok_or_else(|| CodecFault::damaged("unknown options").at(&feed))?, size);
        let mut window = Window::new(feed.origin());
        window.declare(dictionary.into())?;
        let decoder = start(dictionary).map_err(|fault| fault.at(&feed))?;
        Ok(Self { feed, decoder, window, left: size })
    }
}

impl Decode for Serial {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        while self.left > 0 {
            let most = self.left.min(out.len() as u64) as usize;
            let step = frames::step(&mut self.feed, |packed| self.decoder.step(packed, &mut out[..most]))?;
            self.window.fill(step.written)?;
            self.left = if step.ended { 0 } else { self.left - step.written as u64 };
            if step.written > 0 {
                return Ok(step.written);
            }
        }
        Ok(0)
    }
}
