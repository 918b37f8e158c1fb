//! Reading, from the command line. The forms of each format are tested beside the readers.

use serde_json::{Value, json};

use crate::support::{Sandbox, WORKED_EXAMPLE};

const PAIRS: &str = "a\tb\tcount\na\tb\t2\na\tc\t1\na\tg\t1\nb\tc\t1\nb\td\t1\nb\tg\t1\nc\td\t1\n";

fn summary(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.read("summary.json")).unwrap()
}

#[test]
fn a_directory_is_read_in_name_order_without_hidden_files() {
    let sandbox = Sandbox::new();
    sandbox
        .write("parts/2.csv", "Id,Tags\n1,<a><b><g>\n")
        .write("parts/1.jsonl", "{\"id\":1,\"tags\":[\"old\",\"a\"]}\n{\"id\":2,\"tags\":[\"a\",\"b\"]}\n")
        .write("parts/day=3/part", "Id;Tags\n3;a c\n4;b c d\n")
        .write("parts/empty", "")
        .write("parts/_SUCCESS", "\0")
        .write("parts/.2.csv.crc", "\0");
    assert_eq!(sandbox.out("pairs parts --key id -m count"), PAIRS);
}

#[test]
fn a_missing_file_or_an_empty_directory_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", WORKED_EXAMPLE).write("hollow/_SUCCESS", "");
    sandbox.run("build a.txt absent.txt -o index").fails(1, &["absent.txt"]);
    sandbox.run("build hollow -o index").fails(1, &["hollow", "no records"]);
    sandbox.run("build - - -o index").fails(2, &["standard input"]);
    assert_eq!(sandbox.list(""), ["a.txt", "hollow"]);
}

#[test]
fn a_long_pipe_is_read_on_any_number_of_threads() {
    let (sandbox, text) = (Sandbox::new(), WORKED_EXAMPLE.repeat(100_000));
    let expected = PAIRS.replace("\t2\n", "\t200000\n").replace("\t1\n", "\t100000\n");
    for threads in [1, 3] {
        let pairs = sandbox.pipe(&format!("pairs - -m count --threads {threads}"), text.as_bytes());
        assert_eq!(pairs.success(), expected);
    }
}

#[test]
fn the_summary_says_what_was_detected_and_skipped() {
    let sandbox = Sandbox::new();
    sandbox.write("export.csv", b"Id;Tags\n1;<caf\xe9><b>\n2;\n3;<b\x01>\n");
    let run = sandbox.run("build export.csv -o index --skip-bad-records --summary summary.json");
    run.fails(0, &["table", "Windows-1252", "line 4"]);
    let done = summary(&sandbox);
    assert_eq!(done["records_read"], 1);
    assert_eq!(done["records_skipped"], json!({"no_entities": 1, "control_character": 1}));
    let input = json!({
        "name": "export.csv", "wrappers": [], "format": "table", "encoding": "windows-1252",
        "delimiter": "angles", "column": "tags", "record_column": null,
    });
    assert_eq!(done["inputs"], json!([input]));

    sandbox.run("build export.csv -o other --summary summary.json").fails(1, &["export.csv: line 4"]);
    assert_eq!(summary(&sandbox)["records_skipped"], json!({"no_entities": 1}));
}

#[test]
fn every_flag_reaches_the_reader() {
    let sandbox = Sandbox::new();
    let rows = b"when,nr,who\n01.02.2020,1,A1\n01.02.2020,1,\xa31\n01.02.2020,1,X1\n01.02.2020,1,S1\n01.04.2020,1,Z1\n02.01.2020,1,Y1\n";
    sandbox.write("long.csv", rows).write("synonyms", "s,t\n").write("exclude", "x\n");
    let flags = "--format long --record-column nr --column who --encoding latin2 --lowercase --extract ^\\D \
        --synonyms synonyms --exclude exclude --since 2020-02-01 --until 2020-03-01 --date-column when --date-format %d.%m.%Y";
    assert_eq!(
        sandbox.out(&format!("pairs long.csv -m count {flags}")),
        "a\tb\tcount\na\tt\t1\na\tł\t1\nt\tł\t1\n"
    );
    sandbox.run(&format!("pairs long.csv {flags} --max-record-size 2")).fails(1, &["limit of 2 entities"]);
    let slashes = sandbox.pipe("pairs - -m count --delimiter / --min-frequency 2", b"a/b c/d\na/b c\n");
    assert_eq!(slashes.success(), "a\tb\tcount\na\tb c\t2\n");
}

#[test]
fn a_wrong_flag_is_wrong_usage() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", WORKED_EXAMPLE);
    for (flags, word) in [
        ("--format csv", "table"),
        ("--delimiter ab", "one character"),
        ("--extract (", "--extract"),
        ("--encoding klingon", "--encoding"),
        ("--since 1/2/2020", "ISO 8601"),
        ("--max-record-size 0", "at least 1"),
        ("--format lines --column tags", "--column"),
    ] {
        sandbox.run(&format!("pairs a.txt {flags}")).fails(2, &[word]);
    }
}

#[test]
fn a_retry_is_known_from_a_file_or_a_pipe_and_one_name_is_not_split() {
    let sandbox = Sandbox::new();
    sandbox.write("monday", "whole milk,tea\n").write("tuesday", "whole milk\n");
    sandbox.out("build monday -o index");
    sandbox.out("add index tuesday");
    sandbox.pipe("add index -", b"whole milk\n").success();
    let info: Value = serde_json::from_str(&sandbox.out("info index --json")).unwrap();
    assert_eq!([&info["records"], &info["entities"]], [2, 2]);
}

#[test]
fn parquet_is_read_from_a_file_a_pipe_and_a_directory() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", WORKED_EXAMPLE).write("shards/_SUCCESS", "");
    sandbox.out("pairs a.txt -m count -o shards/pairs.parquet");
    // The partners of `a` are b, c and g, and those of `b` are c, d and g.
    let expected = "a\tb\tcount\nb\tc\t1\nb\tg\t1\nc\td\t1\nc\tg\t2\nd\tg\t1\n";
    let flags = "--record-column a --column b -m count";
    let bytes = std::fs::read(sandbox.path("shards/pairs.parquet")).unwrap();
    assert_eq!(sandbox.out(&format!("pairs shards {flags}")), expected);
    assert_eq!(sandbox.pipe(&format!("pairs - {flags}"), &bytes).success(), expected);
    sandbox.run("pairs shards").fails(1, &["pairs.parquet", "\"count\"", "--column"]);
}
