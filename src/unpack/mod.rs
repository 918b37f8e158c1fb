//! Compressed bytes to plain bytes. Wrappers are known by their content, and may be nested.
//!
//! Only [`xz`] uses `liblzma`, and only [`sevenz`] uses `sevenz-rust2`. Each is called once, from here.
//! A [`zip`] or a [`tar`] holds many inputs, so the reader asks for its files one by one.

mod bzip2;
mod feed;
mod frames;
mod gzip;
#[cfg(feature = "archives")]
mod member;
#[cfg(any(test, fuzzing))]
pub(crate) mod probe;
#[cfg(feature = "archives")]
mod sevenz;
#[cfg(feature = "archives")]
pub(crate) mod tar;
#[cfg(test)]
mod tests;
mod window;
mod wrapper;
#[cfg(feature = "archives")]
mod xz;
#[cfg(feature = "archives")]
pub(crate) mod zip;
mod zstd;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use self::feed::{Counted, Feed, Origin};
use self::frames::Frames;
pub(crate) use self::wrapper::Wrapper;
use crate::error::IoContext;
use crate::runtime::{Job, os};
use crate::{Error, Result, UnpackProblem};

/// A file can be made that unpacks to itself.
const MAX_NESTING: usize = 4;

pub(crate) type Stream = Box<dyn Read + Send>;

/// An input as it is stored.
pub(crate) enum Packed {
    File(File),
    Stream(Stream),
}

pub(crate) enum Content {
    /// A regular file that is not compressed, which can be read in parallel by offset.
    File { file: File, len: u64 },
    /// Its errors hold an [`Error`], which `IoContext::at` takes out again.
    Stream(Stream),
}

pub(crate) struct Opened {
    /// Outermost first.
    pub(crate) wrappers: Vec<&'static str>,
    pub(crate) content: Content,
    /// The packed bytes that a stream has read so far.
    pub(crate) consumed: Arc<AtomicU64>,
    /// Where `consumed` will end, if that is known.
    pub(crate) packed_len: Option<u64>,
}

/// Takes off every wrapper. The decoders have reserved their memory by the time this returns.
pub(crate) fn open(job: &Job, name: &str, packed: Packed) -> Result<Opened> {
    let consumed = Arc::new(AtomicU64::new(0));
    let origin = |wrapper| Origin { job: job.clone(), name: name.into(), wrapper };
    let mut wrappers = Vec::new();
    let (mut stream, packed_len): (Stream, _) = match packed {
        Packed::Stream(stream) => (Box::new(Counted::new(stream, &consumed)), None),
        Packed::File(mut file) => match whole_len(&mut file).at("read", name)? {
            None => (Box::new(Counted::new(file, &consumed)), None),
            Some(len) => {
                let mut head = vec![0; len.min(wrapper::HEAD as u64) as usize];
                os::read_exact_at(&file, &mut head, 0).and_then(|()| file.rewind()).at("read", name)?;
                match Wrapper::detect(name, &head)? {
                    None => {
                        let content = Content::File { file, len };
                        return Ok(Opened { wrappers, content, consumed, packed_len: Some(len) });
                    }
                    #[cfg(not(feature = "archives"))]
                    Some(Wrapper::SevenZip) => return Err(Error::feature_off("archives")),
                    #[cfg(feature = "archives")]
                    Some(Wrapper::SevenZip) => {
                        wrappers.push(Wrapper::SevenZip.name());
                        let (entry, len) = sevenz::open(origin(Wrapper::SevenZip), file, &consumed)?;
                        (entry, Some(len))
                    }
                    Some(_) => (Box::new(Counted::new(file, &consumed)), Some(len)),
                }
            }
        },
    };
    loop {
        let mut head = Vec::new();
        stream.by_ref().take(wrapper::HEAD as u64).read_to_end(&mut head).at("read", name)?;
        let found = Wrapper::detect(name, &head)?;
        // A terminal would wait for a second end of input.
        stream = if head.len() < wrapper::HEAD {
            Box::new(Cursor::new(head))
        } else {
            Box::new(Cursor::new(head).chain(stream))
        };
        let Some(wrapper) = found else {
            return Ok(Opened { wrappers, content: Content::Stream(stream), consumed, packed_len });
        };
        if wrappers.len() == MAX_NESTING {
            return Err(Error::input(name, UnpackProblem::NestedTooDeep { limit: MAX_NESTING }));
        }
        wrappers.push(wrapper.name());
        stream = unwrap(Feed::new(origin(wrapper), stream, 0)?)?;
    }
}

/// The length of a regular file that is to be read from its start. Files under /proc claim to be empty.
fn whole_len(file: &mut File) -> io::Result<Option<u64>> {
    let metadata = file.metadata()?;
    Ok((metadata.is_file() && metadata.len() > 0 && file.stream_position()? == 0).then_some(metadata.len()))
}

fn unwrap(feed: Feed) -> Result<Stream> {
    let origin = feed.origin().clone();
    Ok(match origin.wrapper {
        Wrapper::Zstd => zstd::ParallelZstd::new(feed)?.into_stream(),
        Wrapper::Gzip => Frames::new(feed, gzip::Gzip::default()).into_stream(),
        #[cfg(not(feature = "archives"))]
        Wrapper::Xz => return Err(Error::feature_off("archives")),
        #[cfg(feature = "archives")]
        Wrapper::Xz => Frames::new(feed, xz::Xz::new(&origin)).into_stream(),
        Wrapper::Bzip2 => bzip2::Bzip2::new(feed)?.into_stream(),
        Wrapper::SevenZip | Wrapper::Zip | Wrapper::Tar => {
            return Err(origin.refuse(UnpackProblem::ArchiveInStream));
        }
    })
}

/// [`Read`] with our own errors.
trait Decode: Send + Sized + 'static {
    /// Fills some of `out`, which is not empty. Gives 0 only at the end of whole, checked data.
    fn decode(&mut self, out: &mut [u8]) -> Result<usize>;

    fn into_stream(self) -> Stream {
        Box::new(Decoded::Running(self))
    }
}

/// Drops a decoder, with its memory, as soon as it has ended or failed.
enum Decoded<D> {
    Running(D),
    Ended,
    /// Another thread may read on, and must not take the failure for the end.
    Failed(Box<dyn Fn() -> io::Error + Send>),
}

impl<D: Decode> Read for Decoded<D> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Running(decoder) if !out.is_empty() => match decoder.decode(out) {
                Ok(0) => {
                    *self = Self::Ended;
                    Ok(0)
                }
                Ok(filled) => Ok(filled),
                Err(error) => {
                    *self = Self::Failed(repeater(&error));
                    Err(io::Error::other(error))
                }
            },
            Self::Failed(error) => Err(error()),
            _ => Ok(0),
        }
    }
}

fn repeater(error: &Error) -> Box<dyn Fn() -> io::Error + Send> {
    match error {
        Error::Input { input, place, problem, .. } => {
            let (input, place, problem) = (input.clone(), *place, (**problem).clone());
            Box::new(move || io::Error::other(Error::input_at(&input, place, problem.clone())))
        }
        &Error::Budget { ref what, budget, needed, instead } => {
            let what = what.clone();
            Box::new(move || io::Error::other(Error::Budget { what: what.clone(), budget, needed, instead }))
        }
        Error::Cancelled => Box::new(|| io::Error::other(Error::Cancelled)),
        other => {
            let message = other.to_string();
            Box::new(move || io::Error::other(message.clone()))
        }
    }
}
