//! A 7z block of any rarer method (PPMd, Deflate, a chain of filters), decoded by `sevenz-rust2`.
//!
//! That crate pushes its output, so it runs on a thread of its own.

use std::fs::File;
use std::io::{BufReader, Cursor, Read};

use crossbeam_channel::{Receiver, bounded};
use sevenz_rust2::{Archive, BlockDecoder, Coder, EncoderMethod, Password};

use super::{explain, lzma};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::{KIB, MIB};
use crate::unpack::Decode;
use crate::unpack::feed::{Counted, Origin};

const BUFFER: usize = 128 * KIB;

pub(super) struct OtherMethod {
    origin: Origin,
    offset: u64,
    /// An empty buffer marks the end.
    buffers: Receiver<Result<Vec<u8>>>,
    buffer: Cursor<Vec<u8>>,
}

fn memory_for(coder: &Coder, block_size: u64) -> u64 {
    let dictionary = |size: Option<u32>| lzma::fitted(size.unwrap_or(0), block_size);
    let model = match coder.encoder_method_id() {
        EncoderMethod::ID_PPMD => lzma::stated_size(coder.properties()).unwrap_or(0),
        EncoderMethod::ID_LZMA => dictionary(lzma::stated_size(coder.properties())).saturating_add(6 << 20),
        EncoderMethod::ID_LZMA2 => dictionary(lzma::lzma2_dictionary(coder.properties())),
        EncoderMethod::ID_BZIP2 => 4 << 20,
        _ => 0,
    };
    u64::from(model) + MIB as u64
}

impl OtherMethod {
    pub(super) fn new(
        origin: &Origin,
        archive: Archive,
        block: usize,
        source: Counted<File>,
        offset: u64,
    ) -> Result<Self> {
        let size = archive.blocks[block].get_unpack_size();
        let needed: u64 = archive.blocks[block].coders.iter().map(|coder| memory_for(coder, size)).sum();
        let memory = origin.reserve(usize::try_from(needed).unwrap_or(usize::MAX))?;
        let (deliver, buffers) = bounded(2);
        let other = Self { origin: origin.clone(), offset, buffers, buffer: Cursor::default() };
        let (origin, thread) = (origin.clone(), format!("a thread for {}", origin.purpose()));
        let decode = move || {
            let (password, mut source) = (Password::empty(), BufReader::with_capacity(BUFFER, source));
            let decoder = BlockDecoder::new(1, block, &archive, &password, &mut source);
            let ended = decoder.for_each_entries(&mut |_, file| {
                loop {
                    let mut buffer = Vec::with_capacity(BUFFER);
                    if file.take(BUFFER as u64).read_to_end(&mut buffer)? == 0 {
                        return Ok(true);
                    } else if deliver.send(Ok(buffer)).is_err() {
                        return Ok(false);
                    }
                }
            });
            drop(memory);
            drop(deliver.send(ended.map(|_| Vec::new()).map_err(|error| explain(&origin, offset, error))));
        };
        std::thread::Builder::new().spawn(decode).at("start", thread)?;
        Ok(other)
    }
}

impl Decode for OtherMethod {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.buffer.position() == self.buffer.get_ref().len() as u64 {
            let buffer =
                self.buffers.recv().map_err(|_| self.origin.damaged(self.offset, "invalid data"))??;
            self.buffer = Cursor::new(buffer);
        }
        Ok(self.buffer.read(out).expect("reading memory cannot fail"))
    }
}
