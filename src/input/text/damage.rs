//! Damaged compressed data turns into garbage before its checksum fails. Then the damage is what to report.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use crate::Error;
use crate::error::IoContext;
use crate::runtime::{MIB, lock};
use crate::unpack::Content;

/// How much further to unpack in search of damage.
const LOOK_AHEAD: u64 = 8 * MIB as u64;

/// A second handle on a decoder, which repeats its error to whoever reads on.
#[derive(Clone)]
pub struct DamageCheck(Option<Arc<Mutex<Box<dyn Read + Send>>>>);

impl DamageCheck {
    pub fn over(content: Content, compressed: bool) -> (Content, Self) {
        match content {
            Content::Stream(stream) if compressed => {
                let check = Self(Some(Arc::new(Mutex::new(stream))));
                (Content::Stream(Box::new(check.clone())), check)
            }
            plain => (plain, Self(None)),
        }
    }

    /// The better explanation of a failure to read this input.
    pub fn blame(self, error: Error) -> Error {
        let Error::Input { input, .. } = &error else { return error };
        io::copy(&mut self.take(LOOK_AHEAD), &mut io::sink()).at("read", input).err().unwrap_or(error)
    }
}

impl Read for DamageCheck {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.as_deref().map_or(Ok(0), |stream| lock(stream).read(buffer))
    }
}
