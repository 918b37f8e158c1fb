//! Zstandard frames.

mod parallel;

pub(super) use parallel::ParallelZstd;
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::feed::Origin;
use super::frames::{Codec, CodecFault, Step};
use super::window::Window;
use crate::store::is_zstd_out_of_memory;
use crate::{Result, UnpackProblem};

/// The decoder keeps three blocks beside its window.
const BLOCKS: u64 = 3 << 17;
const MAX_WINDOW_LOG: u32 = if usize::BITS == 64 { 31 } else { 30 };

struct Zstd {
    context: DCtx<'static>,
    window: Window,
    origin: Origin,
}

impl Zstd {
    fn new(origin: &Origin) -> Result<Self> {
        let context = DCtx::try_create().ok_or_else(|| origin.out_of_memory())?;
        Ok(Self { context, window: Window::new(origin), origin: origin.clone() })
    }
}

/// 0 for a skippable frame, and for a bad header, which the decoder will report.
fn window_size(header: &[u8]) -> u64 {
    const SINGLE_SEGMENT: u8 = 0x20;
    let content = zstd_safe::get_frame_content_size(header).unwrap_or(Some(0)).unwrap_or(u64::MAX);
    match *header {
        [0x28, _, _, _, flags, ..] if flags & SINGLE_SEGMENT != 0 => content,
        [0x28, _, _, _, _, window, ..] => content.min(u64::from(8 + (window & 7)) << (7 + (window >> 3))),
        _ => 0,
    }
}

fn fault(code: zstd_safe::ErrorCode) -> CodecFault {
    if is_zstd_out_of_memory(code) {
        return CodecFault::OutOfMemory;
    }
    CodecFault::damaged(zstd_safe::get_error_name(code).to_lowercase())
}

impl Codec for Zstd {
    const PADDED: bool = false;

    fn begin(&mut self, header: &[u8]) -> Result<(), CodecFault> {
        if header[0] == 0x28 && zstd_safe::get_dict_id_from_frame(header).is_some() {
            return Err(self.origin.refuse(UnpackProblem::NeedsDictionary).into());
        }
        self.context.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG)).map_err(fault)?;
        Ok(self.window.declare(window_size(header).min(1 << MAX_WINDOW_LOG) + BLOCKS)?)
    }

    fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault> {
        let (mut input, mut output) = (InBuffer::around(packed), OutBuffer::around(out));
        let left = self.context.decompress_stream(&mut output, &mut input).map_err(fault)?;
        self.window.fill(output.pos())?;
        Ok(Step { read: input.pos(), written: output.pos(), ended: left == 0 })
    }
}
