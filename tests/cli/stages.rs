//! The stages of a distributed build, scheduled here as Spark would, against `build` on the same input.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use serde_json::{Value, json};

use crate::support::{Sandbox, WORKED_EXAMPLE};

type Frame = Vec<u8>;
const HEADER: usize = 10;
const RECORDS: u8 = 2;
const VOCABULARY: u8 = 3;
const ENTITIES: u8 = 4;
const MIB: usize = 1 << 20;

fn pack(value: Value) -> Frame {
    let text = value.to_string();
    [&[1, 0, 0, 0, 0, 0], &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat()
}

fn unpack(frame: &Frame) -> Value {
    serde_json::from_slice(&frame[HEADER..]).unwrap()
}

fn without(kind: u8, frames: &[Frame]) -> Vec<Frame> {
    frames.iter().filter(|frame| frame[0] != kind).cloned().collect()
}

/// The frames that a stage gives for these bytes, or its message.
fn run_on(sandbox: &Sandbox, stage: &str, input: &[u8]) -> Result<Vec<Frame>, String> {
    let mut command = sandbox.command(&format!("stage v1 {stage} --memory 64M"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A refusal may close the pipe before all is written.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    if !output.status.success() {
        return Err(String::from_utf8(output.stderr).unwrap());
    }
    let (mut rest, mut frames) = (output.stdout.as_slice(), Vec::new());
    while rest != [0; HEADER] {
        let len = u32::from_le_bytes(rest[6..HEADER].try_into().unwrap()) as usize;
        frames.push(rest.split_off(..HEADER + len).unwrap().to_vec());
    }
    Ok(frames)
}

fn run(sandbox: &Sandbox, stage: &str, frames: &[&[Frame]]) -> Result<Vec<Frame>, String> {
    run_on(sandbox, stage, &[frames.concat().concat(), vec![0; HEADER]].concat())
}

/// Writes a copy of a file with nothing but these ranges, each run on to a line feed.
fn copy(sandbox: &Sandbox, name: &str, file: usize, ranges: &[(usize, usize)], span: &Value) -> Value {
    let whole = fs::read(sandbox.path(name)).unwrap();
    let mut sparse = vec![0; whole.len()];
    for &(start, end) in ranges {
        let end = whole[end..].iter().position(|&byte| byte == b'\n').map_or(whole.len(), |at| end + at + 1);
        sparse[start..end].copy_from_slice(&whole[start..end]);
    }
    sandbox.write("copy", sparse);
    json!([{"file": file, "name": name, "path": "copy", "ranges": ranges, "span": span}])
}

/// All that `assemble` takes.
struct Counted {
    setup: Vec<Frame>,
    sums: Vec<Frame>,
    vocabulary: Vec<Frame>,
    parts: Vec<Vec<Frame>>,
}

impl Counted {
    fn new(sandbox: &Sandbox, line: &str) -> Result<Self, String> {
        let line = Vec::from_iter(line.split(' ').chain(["-o", "staged"]));
        let prepared = run(sandbox, "prepare", &[&[pack(json!(line))]])?;
        let (inputs, setup) = (unpack(&prepared[0]), prepared[1..].to_vec());
        let ranges_of = |value: &Value| serde_json::from_value::<Vec<(usize, usize)>>(value.clone()).unwrap();
        let mut parts = Vec::new();
        for (file, name) in inputs.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).enumerate() {
            let len = sandbox.path(name).metadata().unwrap().len() as usize;
            let mut held = vec![(0, len.min(MIB)), (len.saturating_sub(100), len)];
            let answer = loop {
                let request =
                    json!({"pieces": copy(sandbox, name, file, &held, &Value::Null), "piece_bytes": 500_000});
                let answer = unpack(&run(sandbox, "split", &[&setup, &[pack(request)]])?[0]);
                let Some(needs) = answer.get("needs") else { break answer };
                held.extend(ranges_of(needs));
            };
            let whole = json!([{"ranges": [[0, len]]}]);
            for cut in answer.get("pieces").unwrap_or(&whole).as_array().unwrap() {
                let pieces = copy(sandbox, name, file, &ranges_of(&cut["ranges"]), &cut["span"]);
                parts.push(run(
                    sandbox,
                    "read",
                    &[&setup, &[pack(json!({"pieces": pieces, "earlier": {}}))]],
                )?);
            }
        }
        let numbering = run(sandbox, "number", &[&setup, &without(RECORDS, &parts.concat())])?;
        let entities = without(VOCABULARY, &numbering);
        let mut runs = Vec::new();
        for part in parts.iter().filter(|_| !line.contains(&"--key")) {
            runs.extend(run(sandbox, "fold", &[&entities, part])?);
        }
        fastrand::Rng::with_seed(1).shuffle(&mut runs);
        let (even, odd): (Vec<_>, Vec<_>) = runs.into_iter().partition(|frame| frame[1] % 2 == 0);
        let sums = [run(sandbox, "merge", &[&entities, &odd])?, run(sandbox, "merge", &[&entities, &even])?];
        Ok(Self { setup, sums: sums.concat(), vocabulary: without(ENTITIES, &numbering), parts })
    }

    fn assemble(&self, sandbox: &Sandbox) -> Result<Vec<Frame>, String> {
        run(sandbox, "assemble", &[&self.setup, &self.sums, &self.vocabulary, &self.parts.concat()])
    }
}

/// Asserts that the stages give the index that `build` does, and returns the number of parts.
#[track_caller]
fn assert_same(sandbox: &Sandbox, line: &str) -> usize {
    let counted = Counted::new(sandbox, line).unwrap();
    counted.assemble(sandbox).unwrap();
    sandbox.out(&format!("build {line} -o plain"));
    for query in
        ["pairs X -m count,thirds,ego-weighted,lift", "embed X --threads 1 --dimensions 1 --epochs 1 -o -"]
    {
        assert!(
            sandbox.out(&query.replace('X', "staged")) == sandbox.out(&query.replace('X', "plain")),
            "{query}"
        );
    }
    // The hashes of the content agree, so a retry on one machine is known for one.
    let inputs = line.split(" --").next().unwrap();
    sandbox.out(&format!("add staged {inputs}"));
    let info = |index| {
        let info: Value = serde_json::from_str(&sandbox.out(&format!("info {index} --json"))).unwrap();
        ["records", "entities", "pairs", "triples", "reading"].map(|key| info.get(key).unwrap().clone())
    };
    assert_eq!(info("staged"), info("plain"));
    counted.parts.len()
}

/// Records with long names, so that few of them make a large file. Some are large records.
fn records(count: usize) -> Vec<String> {
    let mut rng = fastrand::Rng::with_seed(1);
    let record = |number: usize| {
        let size = if number % 500 == 7 { 60 } else { rng.usize(1..6) };
        let name = |_| format!("a rather long name for entity {}", rng.usize(..200) * rng.usize(..=10) / 10);
        Vec::from_iter((0..size).map(name)).join("|")
    };
    (0..count).map(record).collect()
}

#[test]
fn lines_are_split_at_any_byte_and_joined_with_other_formats() {
    let sandbox = Sandbox::new();
    // The blank line is longer than a piece, which then holds the start of no line.
    let text = records(12_000).join("\r\n") + "\n" + &" ".repeat(1_100_000) + "x|y\nlast|line";
    sandbox
        .write("large.txt", format!("\u{feff}{text}"))
        .write("small.jsonl", "[\"x\", \"z\"]\n")
        .write("empty", "");
    assert!(assert_same(&sandbox, "large.txt empty small.jsonl") >= 6);
}

#[test]
fn parquet_is_split_by_row_groups() {
    let sandbox = Sandbox::new();
    let schema =
        parquet::schema::parser::parse_message_type("message m { required binary tags (UTF8); }").unwrap();
    let properties = WriterProperties::builder().set_dictionary_enabled(false).build();
    let file = fs::File::create(sandbox.path("large.parquet")).unwrap();
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties)).unwrap();
    for rows in records(20_000).chunks(1500) {
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        let values = Vec::from_iter(rows.iter().map(|row| ByteArray::from(row.as_str())));
        column.typed::<ByteArrayType>().write_batch(&values, None, None).unwrap();
        column.close().unwrap();
        group.close().unwrap();
    }
    writer.close().unwrap();
    assert!(assert_same(&sandbox, "large.parquet") >= 3);
}

#[test]
fn reading_options_hold_across_parts() {
    let sandbox = Sandbox::new();
    sandbox.write("one.txt", "A b js\nb rare\nspam a\n").write("two.txt", "a javascript c\nc b\nsolo\n");
    sandbox.write("synonyms.tsv", "js\tjavascript\n").write("exclude.txt", "spam\n");
    assert_same(
        &sandbox,
        "one.txt two.txt --lowercase --synonyms synonyms.tsv --exclude exclude.txt --min-frequency 2",
    );
}

#[test]
fn a_later_part_replaces_and_removes_records_by_key() {
    let sandbox = Sandbox::new();
    sandbox
        .write("one.csv", "Id,Tags\n1,<a><old>\n2,<a><gone>\n3,<a><b><c>\n")
        .write("two.csv", "Id,Tags\n2,\n");
    sandbox.write("three.csv", "Id,Tags\n1,<b><first>\n1,<a><b>\n");
    assert_same(&sandbox, "one.csv two.csv three.csv --key Id");
    assert_eq!(sandbox.out("pairs staged -m count"), "a\tb\tcount\na\tb\t2\na\tc\t1\nb\tc\t1\n");
}

#[track_caller]
fn assert_refused<T>(result: Result<T, String>, words: &[&str]) {
    let message = result.err().unwrap();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn what_cannot_be_distributed_or_read_is_refused() {
    let sandbox = Sandbox::new();
    let filler = "a b\n".repeat(300_000);
    sandbox.write("mixed.txt", ["café b\n".as_bytes(), filler.as_bytes(), b"caf\xe9 b\n"].concat());
    sandbox.write("bad.txt", format!("{filler}a b\u{1}c\n")).write("empty.txt", "\n");
    assert_refused(Counted::new(&sandbox, "-"), &["standard input"]);
    assert_refused(Counted::new(&sandbox, "empty.txt"), &["empty.txt", "no records"]);
    assert_refused(Counted::new(&sandbox, "mixed.txt"), &["mixed.txt", "not valid UTF-8"]);
    assert_refused(
        Counted::new(&sandbox, "bad.txt"),
        &["bad.txt (counting lines from byte 1048576): line 37857"],
    );
    sandbox.run("stage v0 fold").fails(2, &["version v0", "v1"]);
}

#[test]
fn a_lost_repeated_or_damaged_frame_publishes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("records.txt", WORKED_EXAMPLE);
    let mut counted = Counted::new(&sandbox, "records.txt").unwrap();
    let whole = [&counted.setup[..], &counted.sums, &counted.vocabulary, &counted.parts[0]].concat().concat();
    assert_refused(run_on(&sandbox, "assemble", &whole), &["cut short"]);

    let last = counted.sums.pop().unwrap();
    let mut damaged = last.clone();
    *damaged.last_mut().unwrap() ^= 1;
    for (frames, cause) in
        [(vec![], "the records hold"), (vec![last; 2], "the records hold"), (vec![damaged], "checksum")]
    {
        let kept = counted.sums.len();
        counted.sums.extend(frames);
        assert_refused(counted.assemble(&sandbox), &[cause]);
        counted.sums.truncate(kept);
    }
    assert_eq!(sandbox.list(""), ["copy", "records.txt"]);
}
