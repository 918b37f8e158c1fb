//! Compresses chunks of a fixed size on several threads.
//!
//! Zstandard gets a frame for each chunk. Gzip gets one member, because some readers stop after
//! the first: each chunk is a run of deflate blocks that ends on a byte, as pigz writes them.

use std::io;
use std::path::{Path, PathBuf};

use flate2::{Compress, FlushCompress};

use crate::Result;
use crate::error::IoContext;
use crate::runtime::parallel::Pool;
use crate::runtime::{Job, MIB, Reservation};

const CHUNK: usize = MIB;
const ZSTD_LEVEL: i32 = 3;
const GZIP_LEVEL: u32 = 4;
/// The tables of either compressor.
const WORKER_MEMORY: usize = 3 * MIB / 2;
/// No name, no time, an unknown system.
const GZIP_HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];
const LAST_DEFLATE_BLOCK: [u8; 2] = [3, 0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Zstd,
    Gzip,
}

#[derive(Default)]
struct Chunk {
    plain: Vec<u8>,
    packed: Vec<u8>,
    crc: crc32fast::Hasher,
    failure: Option<io::Error>,
}

pub(super) struct Compressor {
    compression: Compression,
    name: PathBuf,
    filling: Chunk,
    pool: Pool<Chunk>,
    /// Of the plain bytes that have been written out.
    crc: crc32fast::Hasher,
    len: u64,
    _memory: Reservation,
}

type Put<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

impl Compressor {
    pub(super) fn new(job: &Job, compression: Compression, name: &Path) -> Result<Self> {
        let memory = |workers| workers * WORKER_MEMORY + (Pool::<Chunk>::capacity(workers) + 1) * 2 * CHUNK;
        let workers = job.threads_within(job.available() / 2, memory);
        let _memory = job.reserve(memory(workers), "compressing the output")?;
        let pool = Pool::new(workers, || {
            let mut context = None;
            move |chunk: &mut Chunk| {
                chunk.packed.clear();
                chunk.packed.reserve(CHUNK + CHUNK / 4);
                chunk.failure = match compression {
                    Compression::Zstd => zstd_frame(&mut context, chunk).err(),
                    Compression::Gzip => deflate_blocks(chunk).err(),
                };
            }
        });
        let (filling, crc) = Default::default();
        Ok(Self { compression, name: name.into(), filling, pool, crc, len: 0, _memory })
    }

    pub(super) fn put(&mut self, mut bytes: &[u8], put: Put) -> Result<()> {
        while !bytes.is_empty() {
            // Only when more follows, so that the last chunk is empty only if everything is.
            if self.filling.plain.len() == CHUNK {
                let spare = if self.pool.is_full() { self.write_oldest(put)? } else { None };
                self.pool.push(std::mem::replace(&mut self.filling, spare.unwrap_or_default()));
            }
            let plain = &mut self.filling.plain;
            let room = CHUNK - plain.len();
            plain.reserve_exact(room);
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            plain.extend_from_slice(now);
            bytes = later;
        }
        Ok(())
    }

    pub(super) fn finish(mut self, put: Put) -> Result<()> {
        self.pool.push(std::mem::take(&mut self.filling));
        while self.write_oldest(put)?.is_some() {}
        match self.compression {
            Compression::Zstd => Ok(()),
            Compression::Gzip => {
                let (crc, len) = (self.crc.finalize().to_le_bytes(), (self.len as u32).to_le_bytes());
                put(&[&LAST_DEFLATE_BLOCK[..], &crc, &len].concat())
            }
        }
    }

    /// Gives the chunk back, empty.
    fn write_oldest(&mut self, put: Put) -> Result<Option<Chunk>> {
        let Some(mut chunk) = self.pool.pop() else { return Ok(None) };
        chunk.failure.take().map_or(Ok(()), Err).at("compress", &self.name)?;
        if self.compression == Compression::Gzip && self.len == 0 {
            put(&GZIP_HEADER)?;
        }
        put(&chunk.packed)?;
        self.crc.combine(&std::mem::take(&mut chunk.crc));
        self.len += chunk.plain.len() as u64;
        chunk.plain.clear();
        Ok(Some(chunk))
    }
}

fn zstd_frame(context: &mut Option<zstd::bulk::Compressor<'static>>, chunk: &mut Chunk) -> io::Result<()> {
    let context = match context {
        Some(context) => context,
        None => context.insert(zstd::bulk::Compressor::new(ZSTD_LEVEL)?),
    };
    context.include_checksum(true)?;
    context.compress_to_buffer(&chunk.plain, &mut chunk.packed).map(drop)
}

fn deflate_blocks(chunk: &mut Chunk) -> io::Result<()> {
    chunk.crc.update(&chunk.plain);
    // A fresh state, so that nothing depends on which chunks this thread had before.
    let mut deflate = Compress::new(flate2::Compression::new(GZIP_LEVEL), false);
    deflate.compress_vec(&chunk.plain, &mut chunk.packed, FlushCompress::Sync)?;
    assert!(chunk.packed.len() < chunk.packed.capacity(), "deflate adds less than a quarter");
    Ok(())
}
