//! One file out of a decoded block of an archive, checked against its size and checksum.

use std::io::Read;

use crate::Result;
use crate::error::IoContext;
use crate::runtime::KIB;
use crate::unpack::feed::Origin;
use crate::unpack::{Decode, Stream};

/// What an archive says of a file.
pub(super) struct Stated {
    pub(super) name: String,
    pub(super) size: u64,
    pub(super) crc: Option<u64>,
}

pub(super) struct Member {
    origin: Origin,
    block: Stream,
    /// Of the block in the archive.
    offset: u64,
    entry: Stated,
    /// The bytes of the files before ours, in a solid block.
    to_skip: u64,
    left: u64,
    ends_block: bool,
    crc: crc32fast::Hasher,
}

impl Member {
    pub(super) fn new(
        origin: Origin,
        block: Stream,
        entry: Stated,
        to_skip: u64,
        block_size: u64,
        offset: u64,
    ) -> Self {
        let (left, crc) = (entry.size, crc32fast::Hasher::new());
        let ends_block = to_skip.saturating_add(left) >= block_size;
        Self { origin, block, offset, entry, to_skip, left, ends_block, crc }
    }

    /// Reads from 1 to `most` bytes.
    fn read(&mut self, out: &mut [u8], most: u64) -> Result<usize> {
        let most = most.min(out.len() as u64) as usize;
        match self.block.read(&mut out[..most]).at("read", &*self.origin.name)? {
            0 => Err(self.origin.damaged(self.offset, format!("{:?} ends early", self.entry.name))),
            read => Ok(read),
        }
    }

    fn skip(&mut self) -> Result<()> {
        let phase = self.origin.job.phase("skipping", Some(self.to_skip), crate::runtime::Unit::Bytes);
        let mut scratch = vec![0; 128 * KIB];
        while self.to_skip > 0 {
            let read = self.read(&mut scratch, self.to_skip)? as u64;
            self.to_skip -= read;
            phase.advance(read)?;
        }
        Ok(())
    }

    fn check(&mut self) -> Result<()> {
        // Reading past the end has the decoder check what closes its own stream.
        let fault = if self.ends_block && self.block.read(&mut [0]).at("read", &*self.origin.name)? > 0 {
            "is longer than stated"
        } else if self.entry.crc.is_some_and(|crc| crc != u64::from(self.crc.clone().finalize())) {
            "fails its checksum"
        } else {
            return Ok(());
        };
        Err(self.origin.damaged(self.offset, format!("{:?} {fault}", self.entry.name)))
    }
}

impl Decode for Member {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.to_skip > 0 {
            self.skip()?;
        }
        if self.left == 0 {
            return self.check().map(|()| 0);
        }
        let read = self.read(out, self.left)?;
        self.left -= read as u64;
        self.crc.update(&out[..read]);
        Ok(read)
    }
}
