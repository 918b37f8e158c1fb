//! The files of a zip archive. The `zip` crate reads the table of contents, and our own decoders the files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use zip::ZipArchive;
use zip::result::ZipError;

use super::feed::{Feed, Origin};
use super::member::{Member, Stated};
use super::{Decode, Stream, Wrapper, unwrap};
use crate::error::{IoContext, advice};
use crate::runtime::{Job, KIB, MIB, Reservation, os};
use crate::{Error, ReadProblem, Remedy, Result, UnpackProblem};

/// Enough for over 100,000 files.
const MAX_CONTENTS_BYTES: usize = 16 * MIB;
/// How much larger the table of contents is in memory than in the file.
const CONTENTS_GROWTH: usize = 8;

pub(crate) struct ZipFile {
    pub(crate) name: String,
    pub(crate) size: u64,
    pub(crate) packed: u64,
    index: usize,
}

pub(crate) struct Zip {
    origin: Origin,
    file: File,
    archive: ZipArchive<BufReader<File>>,
    _memory: Reservation,
}

impl Zip {
    pub(crate) fn open(job: &Job, name: &str, file: File, len: u64) -> Result<Self> {
        let origin = Origin { job: job.clone(), name: name.into(), wrapper: Wrapper::Zip };
        let mut tail = vec![0; len.min(65 * KIB as u64) as usize];
        let start = len - tail.len() as u64;
        os::read_exact_at(&file, &mut tail, start).at("read", name)?;
        let stated = |mark: &[u8], at: usize| {
            let bytes = tail.get(memchr::memmem::rfind(&tail, mark)? + at..)?.first_chunk()?;
            Some(u32::from_le_bytes(*bytes))
        };
        let contents = stated(b"PK\x05\x06", 12).ok_or_else(|| origin.cut(len))?;
        let contents = stated(b"PK\x06\x06", 40).unwrap_or(contents) as usize;
        if contents > MAX_CONTENTS_BYTES {
            let remedy = advice!("unpack it, and give the directory");
            let problem = ReadProblem::over_limit("its list of files", MAX_CONTENTS_BYTES, "bytes", remedy);
            return Err(Error::input(name, problem));
        }
        let _memory = origin.reserve(contents * CONTENTS_GROWTH + 256 * KIB)?;
        let archive = ZipArchive::new(BufReader::new(file.try_clone().at("read", name)?));
        let archive = archive.map_err(|error| explain(&origin, start, error))?;
        if archive.has_duplicate_names() {
            return Err(origin.damaged(start, "two files have one name"));
        }
        Ok(Self { origin, file, archive, _memory })
    }

    /// In the order of a directory's.
    pub(crate) fn files(&self) -> Result<Vec<ZipFile>> {
        let mut files = Vec::new();
        for index in 0..self.archive.len() {
            let entry = self.archive.by_index_data(index).map_err(|error| explain(&self.origin, 0, error))?;
            let name = entry.name().unwrap_or_else(|_| String::from_utf8_lossy(entry.name_raw()));
            let (size, packed) = (entry.size(), entry.compressed_size());
            if !entry.is_dir() && !entry.is_symlink() {
                files.push(ZipFile { name: name.replace('\\', "/"), size, packed, index });
            }
        }
        files.sort_by(|a, b| a.name.split('/').cmp(b.name.split('/')));
        Ok(files)
    }

    /// The streams share a place in the file, so each must be done with before the next is opened.
    pub(crate) fn read(&mut self, wanted: &ZipFile) -> Result<Stream> {
        let origin = &self.origin;
        let entry = self.archive.by_index_raw(wanted.index).map_err(|error| explain(origin, 0, error))?;
        let start = entry.data_start().unwrap_or_default();
        let mut file = self.file.try_clone().at("read", &*origin.name)?;
        file.seek(SeekFrom::Start(start)).at("read", &*origin.name)?;
        let packed: Stream = Box::new(file.take(wanted.packed));
        let checked = |decoder: Stream| Checked { origin: origin.clone(), start, decoder }.into_stream();
        let wrapped =
            |wrapper, packed| unwrap(Feed::new(Origin { wrapper, ..origin.clone() }, packed, start)?);
        let refuse = |found| {
            let remedy = Remedy::new("unpack it with `7z x`, and give the directory", []);
            origin.refuse(UnpackProblem::UnsupportedWrapper { found, remedy })
        };
        // Only the number of a method is there whatever the crate's features are.
        #[allow(deprecated)]
        let plain = match entry.compression().to_u16() {
            _ if entry.encrypted() => return Err(refuse("a zip archive with a password")),
            0 => packed,
            8 => checked(Box::new(flate2::read::DeflateDecoder::new(packed))),
            9 => checked(Box::new(deflate64::Deflate64Decoder::new(packed))),
            12 => wrapped(Wrapper::Bzip2, packed)?,
            93 => wrapped(Wrapper::Zstd, packed)?,
            95 => wrapped(Wrapper::Xz, packed)?,
            _ => return Err(refuse("a zip archive packed by a rare method, such as LZMA")),
        };
        let stated = Stated { name: wanted.name.clone(), size: wanted.size, crc: Some(entry.crc32().into()) };
        Ok(Member::new(origin.clone(), plain, stated, 0, wanted.size, start).into_stream())
    }

    pub(crate) fn into_file(self) -> File {
        self.file
    }
}

/// Words the errors of a decoder from another crate.
struct Checked {
    origin: Origin,
    start: u64,
    decoder: Stream,
}

impl Decode for Checked {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        self.decoder.read(out).map_err(|error| explain(&self.origin, self.start, ZipError::Io(error)))
    }
}

fn explain(origin: &Origin, offset: u64, error: ZipError) -> Error {
    match error {
        ZipError::Io(source)
            if source.raw_os_error().is_some() && source.kind() != io::ErrorKind::InvalidInput =>
        {
            Error::Io { action: "read", path: (*origin.name).into(), source, temporary: false }
        }
        ZipError::Io(cause) => origin.damaged(offset, cause),
        cause => origin.damaged(offset, cause),
    }
}
