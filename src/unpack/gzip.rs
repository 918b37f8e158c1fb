//! Gzip members.

use flate2::{Decompress, FlushDecompress, Status};

use super::frames::{Codec, CodecFault, Step};

const WINDOW_BITS: u8 = 15;

pub(super) struct Gzip(Decompress);

impl Default for Gzip {
    fn default() -> Self {
        Self(Decompress::new_gzip(WINDOW_BITS))
    }
}

impl Codec for Gzip {
    const PADDED: bool = true;

    fn begin(&mut self, _: &[u8]) -> Result<(), CodecFault> {
        *self = Self::default();
        Ok(())
    }

    fn step(&mut self, packed: &[u8], out: &mut [u8]) -> Result<Step, CodecFault> {
        let Self(member) = self;
        let (read, written) = (member.total_in(), member.total_out());
        let status = member
            .decompress(packed, out, FlushDecompress::None)
            .map_err(|error| CodecFault::damaged(error.message().unwrap_or("invalid data")))?;
        Ok(Step {
            read: (member.total_in() - read) as usize,
            written: (member.total_out() - written) as usize,
            ended: status == Status::StreamEnd,
        })
    }
}
