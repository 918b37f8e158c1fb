//! 7z archives: finds the one file to read, and decodes only the block that holds it.

mod lzma;
mod other;
mod parallel;
mod segments;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use sevenz_rust2::{Archive, ArchiveEntry, EncoderMethod, Password, SIGNATURE_HEADER_SIZE};

use self::lzma::Serial;
use self::other::OtherMethod;
use self::parallel::{Parallel, Threading};
use super::bzip2::Bzip2;
use super::feed::{Counted, Feed, Origin};
use super::member::{Member, Stated};
use super::{Decode, Stream};
use crate::error::IoContext;
use crate::runtime::{KIB, os};
use crate::{Error, Result, UnpackProblem};

const WANTED: &str = "Posts.xml";

/// Gives the file's bytes, and the packed size of its block.
pub(super) fn open(origin: Origin, mut file: File, consumed: &Arc<AtomicU64>) -> Result<(Stream, u64)> {
    let len = file.metadata().at("read", &*origin.name)?.len();
    let contents_offset = check_length(&origin, &file, len)?;
    // Parsed, a table of contents takes many times its stored size.
    let limit = origin.job.available() / 2 / KIB;
    let archive = Archive::read_with_memory_limit(&mut file, &Password::empty(), limit)
        .map_err(|error| explain(&origin, contents_offset, error))?;
    let index = choose(&origin, &archive.files)?;
    let Some(block) = archive.stream_map.file_block_index[index] else {
        return Ok((Box::new(std::io::empty()), 0));
    };
    if archive.is_file_encrypted(index) {
        return Err(explain(&origin, 0, sevenz_rust2::Error::PasswordRequired));
    }
    let packed = packed_range(&archive, block)
        .filter(|packed| packed.end <= len)
        .ok_or_else(|| origin.damaged(contents_offset, "a block lies outside the archive"))?;

    let in_block = |other: &usize| archive.stream_map.file_block_index[*other] == Some(block);
    let before =
        (0..index).filter(in_block).fold(0, |sum: u64, at| sum.saturating_add(archive.files[at].size));
    let (wanted, size) = (archive.files[index].clone(), archive.blocks[block].get_unpack_size());
    let stream = decode_block(&origin, file, archive, block, packed.clone(), consumed)?;
    let wanted = Stated { name: wanted.name, size: wanted.size, crc: wanted.has_crc.then_some(wanted.crc) };
    let member = Member::new(origin, stream, wanted, before, size, packed.start);
    Ok((member.into_stream(), packed.end - packed.start))
}

fn decode_block(
    origin: &Origin,
    file: File,
    archive: Archive,
    block: usize,
    packed: Range<u64>,
    consumed: &Arc<AtomicU64>,
) -> Result<Stream> {
    let size = archive.blocks[block].get_unpack_size();
    let source = |mut file: File| -> Result<Stream> {
        // Only now, since looking for segments may have moved the cursor.
        file.seek(SeekFrom::Start(packed.start)).at("read", &*origin.name)?;
        Ok(Box::new(Counted::new(file, consumed).take(packed.end - packed.start)))
    };
    let feed = |file| Feed::new(origin.clone(), source(file)?, packed.start);
    let method = match archive.blocks[block].coders.as_slice() {
        [only] => Some((only.encoder_method_id(), only.properties())),
        _ => None,
    };
    Ok(match method {
        Some((EncoderMethod::ID_COPY, _)) => source(file)?,
        Some((EncoderMethod::ID_BZIP2, _)) => Bzip2::new(feed(file)?)?.into_stream(),
        Some((EncoderMethod::ID_LZMA2, properties)) => {
            let dictionary = lzma::lzma2_dictionary(properties);
            let threading =
                dictionary.and_then(|dictionary| Threading::new(origin, &file, &packed, dictionary, size));
            let start = |threading| Parallel::new(origin, &file, packed.clone(), threading, consumed);
            match threading.map_or(Ok(None), start)? {
                Some(parallel) => parallel.into_stream(),
                None => Serial::lzma2(feed(file)?, dictionary, size)?.into_stream(),
            }
        }
        Some((EncoderMethod::ID_LZMA, properties)) if lzma::is_supported(properties) => {
            Serial::lzma(feed(file)?, properties, size)?.into_stream()
        }
        _ => OtherMethod::new(origin, archive, block, Counted::new(file, consumed), packed.start)?
            .into_stream(),
    })
}

/// Gives the offset of the table of contents, which is what a cut archive loses first.
fn check_length(origin: &Origin, file: &File, len: u64) -> Result<u64> {
    let mut place = [0; 16];
    if len < SIGNATURE_HEADER_SIZE {
        return Err(origin.cut(len));
    }
    os::read_exact_at(file, &mut place, 12).at("read", &*origin.name)?;
    let place = u128::from_le_bytes(place);
    let (offset, size) = ((place as u64).saturating_add(SIGNATURE_HEADER_SIZE), (place >> 64) as u64);
    match offset.saturating_add(size) {
        end if end <= len => Ok(offset),
        end => Err(origin.refuse(UnpackProblem::CutShort {
            wrapper: origin.wrapper.name(),
            expected: Some(end),
            found: len,
        })),
    }
}

fn choose(origin: &Origin, entries: &[ArchiveEntry]) -> Result<usize> {
    let base_name = |index: usize| entries[index].name.rsplit(['/', '\\']).next().unwrap_or_default();
    let files: Vec<usize> = (0..entries.len())
        .filter(|&index| !entries[index].is_directory && !entries[index].is_anti_item)
        .collect();
    let matching = |keep: &dyn Fn(&str) -> bool| -> Vec<usize> {
        files.iter().copied().filter(|&index| keep(base_name(index))).collect()
    };
    let posts = matching(&|name| name.eq_ignore_ascii_case(WANTED));
    // macOS adds hidden files to what it packs.
    let visible = matching(&|name| !name.starts_with('.'));
    let among = match (&posts[..], &visible[..], &files[..]) {
        (&[only], ..) | ([], &[only], _) | (.., &[only]) => return Ok(only),
        ([], ..) => &files,
        _ => &posts,
    };
    let found = among.iter().map(|&index| entries[index].name.clone()).collect();
    Err(origin.refuse(UnpackProblem::NoSingleFile { expected: WANTED, matches: posts.len(), found }))
}

fn packed_range(archive: &Archive, block: usize) -> Option<Range<u64>> {
    let firsts = archive.stream_map.block_first_pack_stream_index();
    let streams = *firsts.get(block)?..firsts.get(block + 1).copied().unwrap_or(archive.pack_sizes().len());
    let offset = *archive.stream_map.pack_stream_offsets().get(streams.start)?;
    let start = SIGNATURE_HEADER_SIZE.checked_add(archive.pack_pos())?.checked_add(offset)?;
    let end =
        archive.pack_sizes().get(streams)?.iter().try_fold(start, |end, &size| end.checked_add(size))?;
    Some(start..end)
}

fn explain(origin: &Origin, offset: u64, error: sevenz_rust2::Error) -> Error {
    use sevenz_rust2::Error::*;
    match error {
        PasswordRequired => origin.refuse(UnpackProblem::Encrypted),
        UnsupportedCompressionMethod(method) if method == EncoderMethod::AES256_SHA256.name() => {
            explain(origin, offset, PasswordRequired)
        }
        UnsupportedCompressionMethod(found) => origin.refuse(UnpackProblem::UnsupportedMethod { found }),
        MaxMemLimited { actaul_kb: needed, .. } => {
            origin.job.too_small(needed.saturating_mul(2 * KIB), &origin.purpose())
        }
        Io(source, _) if source.kind() == std::io::ErrorKind::OutOfMemory => origin.out_of_memory(),
        Io(source, _) if source.raw_os_error().is_some() => {
            Error::Io { action: "read", path: (*origin.name).into(), source, temporary: false }
        }
        ChecksumVerificationFailed | NextHeaderCrcMismatch => origin.damaged(offset, "a wrong checksum"),
        sevenz_rust2::Error::Other(why) | Unsupported(why) => origin.damaged(offset, why),
        _ => origin.damaged(offset, "invalid data"),
    }
}
