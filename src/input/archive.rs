//! Reads a zip or a tar like a directory, within limits of nesting and size.

use std::io::{Read, Seek, SeekFrom};

use super::folder::FileChoice;
use super::rewrite::sheet::Workbook;
use super::settings::ReadSettings;
use super::text::{Sampled, copy_to};
use crate::error::{IoContext, advice, listed};
use crate::runtime::{Job, MIB};
use crate::unpack::tar::{Tar, TarFile};
use crate::unpack::zip::{Zip, ZipFile};
use crate::unpack::{Stream, Wrapper};
use crate::{Error, Mention, Note, Problem, ReadProblem, Remedy, Result};

/// A zip of zips is usual. Deeper than that, an archive can be made that holds itself.
const MAX_DEPTH: usize = 2;
const MAX_FILES: usize = 100_000;
/// An archive may unpack to this many bytes, or to so many times its own size.
const ALWAYS_ALLOWED: u64 = 256 * MIB as u64;
const MAX_GROWTH: u64 = 200;
/// Zip archives that are documents, by a file that they hold.
const DOCUMENTS: [(&str, &str); 4] = [
    ("xl/workbook.bin", "an .xlsb workbook"),
    ("META-INF/manifest.xml", "an OpenDocument file, such as .ods"),
    ("Index/Document.iwa", "a file of Apple's Numbers or Pages"),
    ("[Content_Types].xml", "an Office document other than a workbook"),
];

/// What one input, with all archives inside it, has used and may use.
pub struct ArchiveLimits {
    depth: usize,
    files: usize,
    bytes: u64,
    /// `None` for a pipe, whose size is not known.
    most_bytes: Option<u64>,
}

fn most_bytes(stored: u64) -> u64 {
    stored.saturating_mul(MAX_GROWTH).max(ALWAYS_ALLOWED)
}

impl ArchiveLimits {
    pub fn new(stored_len: Option<u64>) -> Self {
        Self { depth: 0, files: 0, bytes: 0, most_bytes: stored_len.map(most_bytes) }
    }

    fn take(&mut self, name: &str, bytes: u64) -> Result<()> {
        (self.files, self.bytes) = (self.files + 1, self.bytes.saturating_add(bytes));
        let (what, limit, unit) = match self.most_bytes {
            _ if self.depth > MAX_DEPTH => ("the nesting of its archives", MAX_DEPTH, "levels"),
            _ if self.files > MAX_FILES => ("it", MAX_FILES, "files"),
            Some(most) if self.bytes > most => ("what it unpacks to", most as usize, "bytes"),
            _ => return Ok(()),
        };
        let remedy = advice!("if it is sound, unpack it or save it as CSV, and give the result");
        Err(Error::input(name, ReadProblem::over_limit(what, limit, unit, remedy)))
    }
}

pub enum ArchiveContent {
    Workbook(Box<Workbook>),
    /// They have been read, but for any that the note tells of.
    Files(Option<Note>),
}

/// Gives `each` the name and the bytes of every file that is input, and how much of the archive a byte of it
/// stands for, until it answers false.
pub fn read(
    (job, settings): (&Job, &ReadSettings),
    name: &str,
    (wrapper, input): (Wrapper, Sampled),
    limits: &mut ArchiveLimits,
    mut each: impl FnMut(&str, Stream, f64, &mut ArchiveLimits) -> Result<bool>,
) -> Result<ArchiveContent> {
    // The pattern has already chosen an inner archive.
    let mut choice = FileChoice::new(name.into(), settings.member.as_ref().filter(|_| limits.depth == 0));
    let mut each = |file: &str, stream, share, limits: &mut ArchiveLimits| {
        each(&format!("{name}/{}", file.trim_start_matches("./")), stream, share, limits)
    };
    if wrapper == Wrapper::Zip {
        let (file, len) = input.into_file(job, name)?;
        limits.most_bytes.get_or_insert(most_bytes(len));
        let mut zip = Zip::open(job, name, file, len)?;
        let all = zip.files()?;
        let holds = |part: &str| all.iter().any(|file| file.name.eq_ignore_ascii_case(part));
        if holds("xl/workbook.xml") {
            all.iter().try_for_each(|part| limits.take(name, part.size))?;
            let kept = check_parts(name, &mut zip, &all)?;
            return Workbook::open(job, name, zip.into_file(), kept, most_bytes(len))
                .map(|book| ArchiveContent::Workbook(book.into()));
        } else if let Some((_, found)) = DOCUMENTS.iter().find(|document| holds(document.0)) {
            return Err(Error::input(
                name,
                ReadProblem::unsupported(*found, advice!("save its table as .xlsx or CSV")),
            ));
        }
        let mut files = Vec::new();
        limits.depth += 1;
        for file in all {
            if choice.takes(&file.name)? {
                limits.take(name, file.size)?;
                files.push(file);
            }
        }
        let names = Vec::from_iter(files.iter().take(31).map(|file| file.name.clone()));
        for file in &files {
            let share = file.packed as f64 / file.size.max(1) as f64;
            if !each(&file.name, zip.read(file)?, share, limits)
                .map_err(|error| offer_member(error, &names))?
            {
                break;
            }
        }
    } else {
        limits.depth += 1;
        let mut tar = Tar::new(job, name, input.into_stream(name)?);
        // Keys depend on the order of the files, so then all are set aside first, and sorted.
        let aside = settings.rules.is_keyed().then(|| job.temp_file()).transpose()?;
        let mut waiting = Vec::new();
        while let Some(TarFile { name: file, size, content }) = tar.next_file()? {
            limits.take(name, size)?;
            if !choice.takes(&file)? {
                continue;
            }
            let stream = content.ok_or_else(|| {
                let found = format!("a tar archive in which {file:?} is a link or a sparse file");
                Error::input(
                    name,
                    ReadProblem::unsupported(found, advice!("unpack it, and give the directory")),
                )
            })?;
            if let Some(aside) = &aside {
                waiting.push((file, aside.len(), size));
                copy_to(job, name, stream, aside)?;
            } else if !each(&file, stream, 1.0, limits).map_err(|error| offer_member(error, &[]))? {
                break;
            }
        }
        waiting.sort_by(|a, b| a.0.split('/').cmp(b.0.split('/')));
        for ((file, start, size), aside) in waiting.into_iter().zip(aside.iter().cycle()) {
            let mut copy = aside.file().try_clone().at("read", aside.path())?;
            copy.seek(SeekFrom::Start(start)).at("read", aside.path())?;
            if !each(&file, Box::new(copy.take(size)), 1.0, limits)? {
                break;
            }
        }
    }
    limits.depth -= 1;
    choice.finish().map(ArchiveContent::Files)
}

/// A file that has other columns, or is no input at all, may simply not be the one that was meant.
/// `files` is empty if they are not known yet.
fn offer_member(error: Error, files: &[String]) -> Error {
    use ReadProblem::{Ambiguous, MissingColumn, Unsupported};
    let (Error::Input { input, place: None, problem, .. }, Some(remedy)) = (&error, error.remedy()) else {
        return error;
    };
    if files.len() == 1
        || !matches!(**problem, Problem::Read(Ambiguous { .. } | MissingColumn { .. } | Unsupported { .. }))
    {
        return error;
    }
    let among = Mention::Text(if files.is_empty() { "the archive's files".into() } else { listed(files) });
    let more = Remedy::new("; {} chooses among {}", [Mention::setting("member"), among]);
    Error::input(input, ReadProblem::ambiguous(problem.to_string(), remedy.and(more)))
}

/// The reader of workbooks stops before a checksum, and holds any one text whole, so both are checked first.
/// Gives the size of the parts that it keeps in memory.
fn check_parts(name: &str, zip: &mut Zip, parts: &[ZipFile]) -> Result<u64> {
    const MAX_TEXT_BYTES: usize = MIB;
    let (mut buffer, mut kept) = (vec![0; MIB / 16], 0);
    for part in parts.iter().filter(|part| part.name.ends_with(".xml") || part.name.ends_with(".rels")) {
        let is_kept = |end: &&str| part.name.to_lowercase().ends_with(end);
        kept +=
            part.size * u64::from(["strings.xml", "styles.xml", "workbook.xml", ".rels"].iter().any(is_kept));
        let (mut stream, mut run) = (zip.read(part)?, 0);
        while let read @ 1.. = stream.read(&mut buffer).at("read", name)? {
            run = memchr::memrchr(b'<', &buffer[..read]).map_or(run + read, |at| read - at);
            if run > MAX_TEXT_BYTES {
                let problem =
                    ReadProblem::over_limit("a cell", MAX_TEXT_BYTES, "bytes", advice!("save it as CSV"));
                return Err(Error::input(name, problem));
            }
        }
    }
    Ok(kept)
}
