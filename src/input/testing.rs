//! Reads some bytes into plain strings, for the tests and the fuzz targets.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::text::blocks::BLOCK_BYTES;
use super::{Input, ReadOptions, ReadRequest, Remembered};
use crate::records::Block;
use crate::runtime::{ByteSize, Job, Resources, lock, unlocked};

/// A setting much as the command words it.
fn flag(mention: &crate::Mention) -> String {
    match mention {
        crate::Mention::Setting { name, value } => {
            format!("--{} {}", name.replace('_', "-"), value.as_deref().unwrap_or_default()).trim_end().into()
        }
        other => other.to_string(),
    }
}

/// All that a user could see of a reading.
#[derive(Debug, PartialEq)]
pub(super) struct Observed {
    /// In input order, each with its names sorted and joined by `+`, and any key before a colon. Or the error.
    pub(super) records: Result<Vec<String>, String>,
    pub(super) notes: String,
    pub(super) warnings: String,
    pub(super) skipped: String,
}

pub(super) struct TestRead<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) stored: Option<&'a Remembered>,
    pub(super) threads: usize,
    pub(super) block_bytes: usize,
}

impl<'a> TestRead<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self { options, stored: None, threads: 1, block_bytes: BLOCK_BYTES }
    }

    /// The files are called `0`, `1` and so on. Also gives what an index would store.
    pub(super) fn read(&self, files: &[&[u8]]) -> (Observed, Option<(Remembered, u128)>) {
        let directory = tempfile::tempdir().expect("a scratch directory");
        for (number, content) in files.iter().enumerate() {
            std::fs::write(directory.path().join(number.to_string()), content).expect("a scratch file");
        }
        let inputs = Vec::from_iter(
            (0..files.len()).map(|number| Input::path(directory.path().join(number.to_string()))),
        );
        let report = std::sync::Arc::new(Mutex::new(super::ReadReport::default()));
        let told = std::sync::Arc::clone(&report);
        let observer = move |event: crate::Event| {
            if let crate::Event::Read(report) = event {
                lock(&told).clone_from(report);
            }
        };
        let job =
            Job::new(&Resources::new().memory(ByteSize::mib(64)).threads(self.threads).observer(observer))
                .expect("sound resources");
        let blocks = Mutex::new(BTreeMap::new());
        let sink = |number: u64, block: &Block| {
            assert!(lock(&blocks).insert(number, block.clone()).is_none(), "a block's number repeats");
            Ok(())
        };
        let Self { options, stored, block_bytes, .. } = *self;
        let request = ReadRequest { job: &job, inputs: &inputs, options, stored, sink: &sink, block_bytes };
        let outcome = request.run(|reader| reader.read_inputs(&inputs));
        let local = |text: String| {
            text.replace(&format!("{}{}", directory.path().display(), std::path::MAIN_SEPARATOR), "")
        };
        let records = outcome.as_ref().map_err(|error| local(error.worded(flag))).map(|outcome| {
            let mut records = Vec::new();
            for block in unlocked(blocks).values() {
                let mut keys = block.keys.split(|&byte| byte == 0).filter(|key| !key.is_empty());
                for ids in block.records() {
                    let mut names = Vec::from_iter(ids.iter().map(|&id| outcome.names.get(id)));
                    names.sort_unstable();
                    assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "a name repeats in a record");
                    let key =
                        keys.next().map(|key| format!("{}:", str::from_utf8(key).expect("keys are text")));
                    assert!(key.is_some() || !names.is_empty(), "a record with no key is empty");
                    records.push(key.unwrap_or_default() + &names.join("+"));
                }
                assert!(keys.next().is_none(), "a key has no record");
            }
            records
        });
        let skipped = serde_json::json!(lock(&report).records_skipped).to_string();
        let worded = |notes: &[crate::Note]| {
            local(Vec::from_iter(notes.iter().map(|note| note.worded(flag))).join("\n"))
        };
        let report = lock(&report);
        let seen =
            Observed { records, notes: worded(&report.notes), warnings: worded(&report.warnings), skipped };
        (seen, outcome.ok().map(|outcome| (outcome.remembered, outcome.content)))
    }

    /// Reads one file, and asserts that blocks of another size, on other threads, make no difference.
    pub(super) fn read_twice(&self, content: &[u8], threads: usize, block_bytes: usize) -> Observed {
        let (seen, _) = self.read(&[content]);
        let (again, _) = Self { threads, block_bytes, ..*self }.read(&[content]);
        // A mixture of encodings is noticed at the end of a block, so the counts at that failure may differ.
        if seen.records.is_ok() {
            assert_eq!(seen, again, "in blocks of {block_bytes} bytes");
        }
        assert_eq!(seen.records, again.records, "in blocks of {block_bytes} bytes");
        seen
    }
}

/// The body of every fuzz target: no bytes cause a panic, or a result that depends on where blocks end.
///
/// The first two bytes choose the options and the size of a block.
pub fn fuzz(format: Option<super::Format>, data: &[u8]) {
    let [choice, block, content @ ..] = data else { return };
    let chosen = |bit: u8| choice >> bit & 1 == 1;
    let options = ReadOptions {
        format,
        skip_bad_records: chosen(0),
        key: (chosen(1) && chosen(2)).then(|| "Id".into()),
        since: (chosen(3) && chosen(4)).then(|| "2020-01-01".into()),
        column: match format {
            Some(super::Format::Table) if chosen(6) && !chosen(5) => Some("*".into()),
            Some(super::Format::Json | super::Format::Jsonl) if chosen(6) && !chosen(5) => {
                Some("a.tags".into())
            }
            Some(super::Format::Bibtex) if chosen(6) && !chosen(5) => Some("author".into()),
            _ => None,
        },
        no_header: chosen(1) && !chosen(2) && chosen(3),
        skip_columns: (format == Some(super::Format::Lines) && chosen(6)).then_some(1),
        lowercase: chosen(5),
        extract: (chosen(5) && chosen(6) && chosen(4)).then(|| "[a-m]+".into()),
        max_record_size: chosen(7).then_some(3),
        ..ReadOptions::default()
    };
    TestRead::new(&options).read_twice(content, 1, usize::from(*block) + 1);
}
