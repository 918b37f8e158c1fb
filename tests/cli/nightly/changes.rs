//! `add` and `drop`.

use std::fs;

use serde_json::{Value, json};

use super::answers;
use crate::support::{Sandbox, WORKED_EXAMPLE, made_up_records};

fn info(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.out("info index --json")).unwrap()
}

#[test]
fn a_sliding_window_matches_a_fresh_count() {
    let sandbox = Sandbox::new();
    (0..5).for_each(|day| _ = sandbox.write(&format!("{day}.txt"), made_up_records(day, 300, 40 + 20 * day)));
    sandbox.out("build 0.txt -o index --batch 0");
    for day in 1..5 {
        sandbox.out(&format!("add index {day}.txt --batch {day}"));
        let window = format!("{}.txt {day}.txt", day - 1);
        assert!(answers(&sandbox, "index") == answers(&sandbox, &window), "day {day}");
        sandbox.out(&format!("drop index {}", day - 1));
    }
    assert!(answers(&sandbox, "index") == answers(&sandbox, "4.txt"));

    sandbox.run("drop index 3").fails(1, &["\"3\"", "--if-exists"]);
    sandbox.out("drop index 3 --if-exists");
    sandbox.out("drop index 4");
    assert_eq!(sandbox.out("pairs index"), "a\tb\tcount\tego\n");
    sandbox.out("add index 2.txt");
    assert!(answers(&sandbox, "index") == answers(&sandbox, "2.txt"));
}

#[test]
fn a_retry_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("old.txt", WORKED_EXAMPLE).write("new.txt", "a e\n").write("fixed.txt", "a e\nb e\n");
    sandbox.out("build old.txt -o index");
    sandbox.out("add index new.txt --batch monday");
    let (before, files) = (info(&sandbox), sandbox.list("index"));
    for retry in ["old.txt", "new.txt", "-", "new.txt --batch monday", "- --batch monday --replace"] {
        let run = sandbox.pipe(&format!("add index {retry}"), b"a e\n");
        assert!(run.code == Some(0) && run.stderr.contains("nothing changed"), "{retry}: {run:?}");
    }
    sandbox.run("add index fixed.txt --batch monday").fails(1, &["monday", "--replace"]);
    assert_eq!((info(&sandbox), sandbox.list("index")), (before, files));

    sandbox.out("add index fixed.txt --batch monday --replace");
    sandbox.out("add index fixed.txt --batch tuesday");
    sandbox.pipe("add index - --batch quiet", b"").success();
    assert_eq!(answers(&sandbox, "index"), answers(&sandbox, "old.txt fixed.txt fixed.txt"));
    sandbox.out("drop index quiet");
}

#[test]
fn a_misread_batch_is_replaced_by_a_better_reading_of_the_same_file() {
    let sandbox = Sandbox::new();
    sandbox.write("old.txt", "a b\n").write("new.txt", "x;y z\n").out("build old.txt -o index");
    sandbox.out("add index new.txt --batch new --delimiter space");
    sandbox.run("add index new.txt --batch new --delimiter ;").fails(1, &["--replace"]);
    sandbox.out("add index new.txt --batch new --delimiter ; --replace");
    assert_eq!(sandbox.out("pairs index -m count"), "a\tb\tcount\na\tb\t1\nx\ty z\t1\n");
}

#[test]
fn a_key_replaces_and_removes_and_a_drop_brings_back() {
    let sandbox = Sandbox::new();
    sandbox.write("one.csv", "Id,Tags\n1,<x><y>\n2,<b><c>\n3,<c><d>\n4,<d><e>\n1,<a><b>\n");
    sandbox.write("two.csv", "Id,Tags,DeletionDate\n1,<b><d><e>,\n2,,\n3,<c><d>,2024-05-01\n9,,\n");
    sandbox.write("before.txt", "a b\nb c\nc d\nd e\n").write("after.txt", "d e\nb d e\n");
    sandbox.out("build one.csv -o index --key Id");
    sandbox.out("add index two.csv --batch two");
    assert_eq!(answers(&sandbox, "index"), answers(&sandbox, "after.txt"));
    assert_eq!((&info(&sandbox)["records"], &info(&sandbox)["entities"]), (&json!(2), &json!(3)));
    sandbox.out("drop index two");
    assert_eq!(answers(&sandbox, "index"), answers(&sandbox, "before.txt"));
}

#[test]
fn an_entity_that_becomes_common_enough_counts_in_the_old_batches_too() {
    let sandbox = Sandbox::new();
    sandbox
        .write("one.txt", "a b rare\na b\nlone\n")
        .write("two.txt", "rare a\n")
        .write("all.txt", "a b rare\na b\nrare a\n");
    sandbox.out("build one.txt -o index --min-frequency 2");
    assert_eq!(sandbox.out("pairs index -m count,thirds"), "a\tb\tcount\tthirds\na\tb\t2\t0\n");
    sandbox.out("add index two.txt");
    assert_eq!(answers(&sandbox, "index"), answers(&sandbox, "all.txt"));
}

#[test]
fn vectors_are_stale_while_the_records_differ() {
    let sandbox = Sandbox::new();
    sandbox.pipe("build - -o index", WORKED_EXAMPLE.as_bytes()).success();
    sandbox.out("embed index");
    let similar = sandbox.out("similar index a -m w2v");
    sandbox.pipe("add index - --batch more", b"a z\n").success();
    assert_eq!(info(&sandbox)["vectors"], "stale");
    sandbox.run("similar index a -m w2v").fails(1, &["stale", "egosim embed index"]);
    sandbox.out("drop index more");
    assert_eq!(sandbox.out("similar index a -m w2v"), similar);
}

#[test]
fn the_summary_tells_of_success_and_of_failure() {
    let sandbox = Sandbox::new();
    let summary = || serde_json::from_str::<Value>(&sandbox.read("run.json")).unwrap();
    let run = sandbox
        .write("in.txt", WORKED_EXAMPLE)
        .run("build in.txt -o index --summary run.json --progress lines");
    assert!(run.stderr.contains("count: 5 records in "), "{}", run.stderr);
    let built = summary();
    assert_eq!(
        [&built["status"], &built["records_read"], &built["pairs"]],
        [&json!("ok"), &json!(5), &json!(7)]
    );
    assert!(built["phase_seconds"]["merge"].is_f64() && built["bytes_spilled"].as_u64().unwrap() > 0);
    let sizes = sandbox
        .list("index")
        .into_iter()
        .map(|name| fs::metadata(sandbox.path("index").join(name)).unwrap().len());
    assert_eq!(built["index_bytes"], sizes.sum::<u64>());

    sandbox.pipe("add index - --summary run.json", b"a b\nbad\x07name c\n").fails(1, &["line 2"]);
    assert_eq!(summary()["status"], "failed");
    assert!(summary()["error"].as_str().unwrap().contains("line 2"));
}

#[test]
fn keep_drops_the_oldest_batches_in_the_same_change() {
    let sandbox = Sandbox::new();
    let days = ["Id,Tags\n1,a|b\n2,a|c\n", "Id,Tags\n3,b|c|d\n", "Id,Tags\n3,a|d\n4,d|e\n"];
    for (day, rows) in days.iter().enumerate() {
        sandbox.write(&format!("{day}.csv"), rows);
    }
    for key in ["", "--key Id"] {
        sandbox.out(&format!("build 0.csv -o index --batch 0 --force {key}"));
        sandbox.out("add index 1.csv --batch 1 --keep 2");
        for dropped in ["\"dropped\": [\n    \"0\"", "\"dropped\": []"] {
            sandbox.out("add index 2.csv --batch 2 --keep 2 --summary run.json");
            assert!(sandbox.read("run.json").contains(dropped));
            assert_eq!(
                sandbox.out("pairs index -m all"),
                sandbox.out(&format!("pairs 1.csv 2.csv -m all {key}"))
            );
        }
        sandbox.run("add index 0.csv --batch 1 --replace --keep 1").fails(1, &["\"1\"", "too old"]);
        // A retry with a shorter window still shortens it.
        sandbox.out("add index 2.csv --batch 2 --keep 1");
        assert_eq!(sandbox.out("pairs index -m all"), sandbox.out("pairs 2.csv -m all"));
        sandbox.out("verify index");
    }
    sandbox.run("add index 0.csv --keep 0").fails(2, &["--keep must be at least 1"]);
}
