use std::io::Read;

use ::parquet::file::reader::{FileReader, SerializedFileReader};

use super::aligned::Aligned;
use super::*;
use crate::runtime::Job;
use crate::{ByteSize, Error, Resources, Result};

fn columns() -> Vec<Column> {
    vec![Column::text("a"), Column::integer("count"), Column::float("ego")]
}

fn write(
    job: &Job,
    name: &str,
    raw_names: bool,
    fill: impl FnOnce(&mut Table) -> Result<()>,
) -> Result<Vec<u8>> {
    write_with_note(job, name, raw_names, fill).map(|(bytes, _)| bytes)
}

fn write_with_note(
    job: &Job,
    name: &str,
    raw_names: bool,
    fill: impl FnOnce(&mut Table) -> Result<()>,
) -> Result<(Vec<u8>, Option<crate::Note>)> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join(name);
    let written = TableFormat::of(&path).and_then(|format| {
        let mut table = Table::new(job, OutputFile::create(&path)?, Some(format), raw_names, columns())?;
        fill(&mut table)?;
        table.finish()
    });
    assert_eq!(directory.path().read_dir().unwrap().count(), usize::from(written.is_ok()));
    written.map(|note| (std::fs::read(path).unwrap(), note))
}

fn put(rows: &mut Rows, (name, count, score): (&str, u64, f64)) {
    rows.text(name);
    rows.integer(count);
    rows.float(score);
}

fn awkward(table: &mut Table) -> Result<()> {
    let rows =
        [("null", 0, 1.0), ("=1,\"é\"", u64::MAX, -2.0 / 3.0), ("-x", 10, f64::NAN), ("a;=b", 7, -0.0)];
    rows.into_iter().try_for_each(|row| table.row(|rows| put(rows, row)))
}

fn text(name: &str, raw_names: bool) -> (String, Vec<String>) {
    let (bytes, note) = write_with_note(&Job::for_test(1), name, raw_names, awkward).unwrap();
    (String::from_utf8(bytes).unwrap(), note.iter().map(ToString::to_string).collect())
}

#[test]
fn tsv_and_json_lines_keep_names_exactly() {
    let tsv = "a\tcount\tego\nnull\t0\t1\n=1,\"é\"\t18446744073709551615\t-0.6666666666666666\n-x\t10\t\na;=b\t7\t0\n";
    assert_eq!(text("t.txt", false), (tsv.to_owned(), vec![]));
    let jsonl = r#"{"a":"null","count":0,"ego":1}
{"a":"=1,\"é\"","count":18446744073709551615,"ego":-0.6666666666666666}
{"a":"-x","count":10,"ego":null}
{"a":"a;=b","count":7,"ego":0}
"#;
    assert_eq!(text("t.jsonl", false).0, jsonl);
}

#[test]
fn csv_guards_against_formulas_unless_told_not_to() {
    let csv = "a,count,ego\nnull,0,1\n\"'=1,\"\"é\"\"\",18446744073709551615,-0.6666666666666666\n'-x,10,\n\"a;=b\",7,0\n";
    let (guarded, notes) = text("t.CSV", false);
    assert_eq!(guarded, csv);
    assert!(notes[0].starts_with("2 CSV cells") && notes[0].contains("`raw_names`"), "{notes:?}");
    assert_eq!(text("t.csv", true), (csv.replace('\'', ""), vec![]));
}

#[test]
fn scores_read_back_as_the_same_float() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut scores = vec![100.0, 1e15, 1e16, 1e22, 1e-7, f64::MAX, f64::MIN_POSITIVE];
    scores.extend((0..2000).map(|_| f64::from_bits(random.u64(..))).filter(|score| score.is_finite()));
    let fill =
        |table: &mut Table| scores.iter().try_for_each(|&score| table.row(|rows| put(rows, ("a", 1, score))));
    let tsv = String::from_utf8(write(&Job::for_test(1), "t.tsv", false, fill).unwrap()).unwrap();
    let read: Vec<f64> = tsv.lines().skip(1).map(|row| row[4..].parse().unwrap()).collect();
    assert_eq!(read, scores);
}

const ROWS: usize = 60_000;

fn many(job: &Job, name: &str, tasks: usize) -> Vec<u8> {
    let produce = |(): &mut (), task: usize, rows: &mut Rows| {
        for row in task * ROWS / tasks..(task + 1) * ROWS / tasks {
            put(rows, (&format!("{:0150}", row / 3), row as u64, row as f64 / 7.0));
            rows.end_row();
        }
        Ok(())
    };
    write(job, name, false, |table| table.write_parallel(tasks, || Ok(()), produce)).unwrap()
}

#[test]
fn files_are_the_same_for_any_budget_threads_and_tasks() {
    let job = |mib, threads| Job::new(&Resources::new().memory(ByteSize::mib(mib)).threads(threads)).unwrap();
    let [tsv, zst, gz, parquet] = ["t.tsv", "t.zst", "t.tsv.gz", "t.parquet"].map(|name| {
        let (tight, expected) = (job(64, 4), many(&job(512, 3), name, 41));
        assert!(many(&tight, name, 2) == expected && many(&job(64, 1), name, 7) == expected, "{name}");
        assert!(tight.spilled() > 0, "no task outgrew its buffer");
        expected
    });
    let counts = str::from_utf8(&tsv).unwrap().lines().skip(1).map(|row| row.split('\t').nth(1).unwrap());
    assert!(counts.eq((0..ROWS).map(|row| row.to_string())));
    assert!(zstd::decode_all(&zst[..]).unwrap() == tsv);
    // This decoder stops after one member.
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(&gz[..]).read_to_end(&mut plain).unwrap();
    assert!(plain == tsv);
    let reader = SerializedFileReader::new(bytes::Bytes::from(parquet)).unwrap();
    assert!(reader.num_row_groups() > 2);
    let counts = reader
        .get_row_iter(None)
        .unwrap()
        .map(|row| ::parquet::record::RowAccessor::get_long(&row.unwrap(), 1).unwrap());
    assert!(counts.eq(0..ROWS as i64));
}

#[test]
fn a_table_with_no_rows_is_still_a_valid_file() {
    let empty = |name| write(&Job::for_test(2), name, false, |_| Ok(())).unwrap();
    assert_eq!(empty("t.csv"), b"a,count,ego\n");
    assert_eq!(zstd::decode_all(&empty("t.jsonl.zst")[..]).unwrap(), b"");
    assert_eq!(flate2::read::GzDecoder::new(&empty("t.jsonl.gz")[..]).read_to_end(&mut vec![]).unwrap(), 0);
    let parquet = SerializedFileReader::new(bytes::Bytes::from(empty("t.parquet"))).unwrap();
    assert_eq!(parquet.metadata().file_metadata().schema_descr().num_columns(), 3);
}

#[test]
fn a_failure_or_a_name_that_promises_another_format_leaves_no_file() {
    let job = Job::for_test(2);
    for name in ["t.tsv", "t.gz", "t.parquet"] {
        let failing = |table: &mut Table| awkward(table).and(Err(Error::Cancelled));
        assert_eq!(write(&job, name, false, failing).unwrap_err().to_string(), "the work was cancelled");
    }
    for name in ["t.tsv.bz2", "t.xlsx"] {
        assert!(matches!(write(&job, name, false, awkward), Err(Error::Usage(..))));
    }
}

#[test]
fn a_terminal_gets_wide_characters_and_decimal_points_lined_up() {
    let (mut aligned, mut shown) = (Aligned::new(&columns()), Vec::new());
    let mut show = |text: &[u8]| {
        shown.extend_from_slice(text);
        Ok(())
    };
    aligned
        .put("a\tcount\tego\n日本語\t7\t120.5\nc#\u{1B}\t1234567\t0.25\nx\t1\t\n".as_bytes(), &mut show)
        .unwrap();
    aligned.flush(&mut show).unwrap();
    let expected =
        "a         count  ego\n日本語        7  120.5\nc#\u{FFFD}     1234567    0.2500\nx             1\n";
    assert_eq!(String::from_utf8(shown).unwrap(), expected);
}
