//! Xz streams, and the bare LZMA of 7z archives, both through liblzma.

use liblzma::stream::{Action, Error, Filters, LzmaOptions, MtStreamBuilder, Status, Stream};

use super::feed::Origin;
use super::frames::{Codec, CodecFault, Step};
use super::window::Window;
use crate::runtime::{MIB, out_of_memory};
use crate::store::varint;

pub(super) struct Xz {
    origin: Origin,
    stream: Option<Stream>,
    window: Window,
    /// The memory for unpacking blocks side by side, once a stream has called for that.
    for_threads: Option<u64>,
}

impl Xz {
    pub(super) fn new(origin: &Origin) -> Self {
        Self { origin: origin.clone(), stream: None, window: Window::new(origin), for_threads: None }
    }

    fn fault(&self, error: Error) -> CodecFault {
        match (error, self.for_threads) {
            // liblzma says the same of a thread that cannot start.
            (Error::Mem, Some(_)) => {
                out_of_memory(&format!("the threads for {}", self.origin.purpose())).into()
            }
            _ => fault(error),
        }
    }
}

/// The packed and plain bytes of a stream's first block. Only xz on several threads writes those down.
fn first_block_bytes(header: &[u8]) -> Option<usize> {
    const BOTH_SIZES: u8 = 0xC0;
    let [1..=255, flags, sizes @ ..] = header.get(12..)? else { return None };
    let mut sizes = Some(sizes).filter(|_| flags & BOTH_SIZES == BOTH_SIZES)?;
    usize::try_from(varint::take(&mut sizes)?.saturating_add(varint::take(&mut sizes)?)).ok()
}

impl Codec for Xz {
    const PADDED: bool = true;

    fn begin(&mut self, header: &[u8]) -> Result<(), CodecFault> {
        let (threads, room) = (self.origin.job.threads(), self.origin.share());
        let block = first_block_bytes(header).filter(|block| (MIB / 2..room / 3).contains(block));
        if let Some(block) = block.filter(|_| threads > 1 && self.for_threads.is_none()) {
            // Each thread has a block and a dictionary, and as many blocks may wait for their turn.
            let memory = room.min(threads * (3 * block + MIB)) as u64;
            self.window.declare(memory)?;
            self.for_threads = Some(memory);
        }
        self.stream = None;
        // Either stops at each block that needs more memory than it is allowed.
        let stream = match self.for_threads {
            Some(memory) => (MtStreamBuilder::new().threads(threads as u32))
                .memlimit_threading(memory)
                .memlimit_stop(memory)
                .decoder(),
            None => Stream::new_stream_decoder(1, 0),
        };
        self.stream = Some(stream.map_err(|error| self.fault(error))?);
        Ok(())
    }

    fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault> {
        let stream = self.stream.as_mut().expect("a stream is begun first");
        // Only at the end of the input does liblzma wait for its threads in any case.
        let waits = packed.is_empty() && self.for_threads.is_some();
        let (mut step, status) =
            process(stream, packed, out, if waits { Action::Finish } else { Action::Run });
        match status {
            Err(Error::MemLimit) => self.window.declare(raise_limit(stream))?,
            status => step.ended = status.map_err(|error| self.fault(error))? == Status::StreamEnd,
        }
        self.window.fill(step.written)?;
        Ok(step)
    }
}

/// Raises the limit to what the decoder needs, which it only tells by refusing less.
fn raise_limit(stream: &mut Stream) -> u64 {
    let (mut refused, mut allowed) = (stream.memlimit(), 1 << 40);
    while allowed - refused > 1 {
        let middle = refused.midpoint(allowed);
        *if stream.set_memlimit(middle).is_ok() { &mut allowed } else { &mut refused } = middle;
    }
    allowed
}

fn process(
    stream: &mut Stream,
    packed: &[u8],
    out: &mut [u8],
    action: Action,
) -> (Step, Result<Status, Error>) {
    let (read, written) = (stream.total_in(), stream.total_out());
    let status = stream.process(packed, out, action);
    let (read, written) = ((stream.total_in() - read) as usize, (stream.total_out() - written) as usize);
    (Step { read, written, ended: false }, status)
}

/// A decoder of data with no header. It has no memory limit.
pub(super) struct RawDecoder(Stream);

impl RawDecoder {
    pub(super) fn lzma(properties: &[u8]) -> Result<Self, CodecFault> {
        Stream::new_raw_decoder(Filters::new().lzma1_properties(properties).map_err(fault)?)
            .map(Self)
            .map_err(fault)
    }

    pub(super) fn lzma2(dictionary: u32) -> Result<Self, CodecFault> {
        let mut options = LzmaOptions::new_preset(0).map_err(fault)?;
        Stream::new_raw_decoder(Filters::new().lzma2(options.dict_size(dictionary))).map(Self).map_err(fault)
    }

    pub(super) fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault> {
        let (step, status) = process(&mut self.0, packed, out, Action::Run);
        Ok(Step { ended: status.map_err(fault)? == Status::StreamEnd, ..step })
    }
}

fn fault(error: Error) -> CodecFault {
    CodecFault::damaged(match error {
        Error::Options => "unknown options",
        Error::Mem => return CodecFault::OutOfMemory,
        _ => "invalid data or a wrong checksum",
    })
}
