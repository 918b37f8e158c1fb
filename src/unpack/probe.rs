//! Unpacks bytes in memory, for the tests and the fuzz targets.

use std::io::{Read, Seek, Write};

use super::{Content, Packed, open};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::{ByteSize, Job, Resources};

/// A few bytes can stand for gigabytes.
const MOST: u64 = 16 << 20;

pub(super) fn as_file(bytes: &[u8]) -> Packed {
    let mut file = tempfile::tempfile().expect("a scratch file");
    file.write_all(bytes).and_then(|()| file.rewind()).expect("a scratch file");
    Packed::File(file)
}

/// The wrappers and the content.
pub(super) fn read_all(job: &Job, packed: Packed) -> Result<(Vec<&'static str>, Vec<u8>)> {
    let (opened, mut plain) = (open(job, "made-up", packed)?, Vec::new());
    match opened.content {
        Content::File { mut file, .. } => file.read_to_end(&mut plain),
        Content::Stream(mut stream) => stream.by_ref().take(MOST).read_to_end(&mut plain).inspect_err(|_| {
            assert!(stream.read(&mut [0]).is_err(), "a failure turned into an end");
        }),
    }
    .at("read", "made-up")?;
    Ok((opened.wrappers, plain))
}

/// Up to 16 MiB of the content. Every error must name the input.
pub fn unpack(packed: &[u8], threads: usize) -> Result<Vec<u8>> {
    let job = Job::new(&Resources::new().memory(ByteSize::mib(128)).threads(threads))?;
    let read = read_all(&job, as_file(packed)).map(|(_, plain)| plain);
    read.inspect_err(|error| assert!(error.to_string().contains("made-up"), "{error}"))
}
