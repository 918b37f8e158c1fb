//! Xz streams, and the bare LZMA of 7z archives, both through liblzma.

use liblzma::stream::{Action, Error, Filters, LzmaOptions, Status, Stream};

use super::feed::Origin;
use super::frames::{Codec, CodecFault, Step};
use super::window::Window;

pub(super) struct Xz {
    stream: Option<Stream>,
    window: Window,
}

impl Xz {
    pub(super) fn new(origin: &Origin) -> Self {
        Self { stream: None, window: Window::new(origin) }
    }
}

impl Codec for Xz {
    const PADDED: bool = true;

    fn begin(&mut self, _: &[u8]) -> Result<(), CodecFault> {
        self.stream = None;
        Ok(())
    }

    fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            // With no memory allowed, the decoder stops at each block that needs more than the last.
            None => self.stream.insert(Stream::new_stream_decoder(1, 0).map_err(fault)?),
        };
        let (mut step, status) = process(stream, packed, out);
        match status {
            Err(Error::MemLimit) => self.window.declare(raise_limit(stream))?,
            status => step.ended = status.map_err(fault)? == Status::StreamEnd,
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

fn process(stream: &mut Stream, packed: &[u8], out: &mut [u8]) -> (Step, Result<Status, Error>) {
    let (read, written) = (stream.total_in(), stream.total_out());
    let status = stream.process(packed, out, Action::Run);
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
        let (step, status) = process(&mut self.0, packed, out);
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
