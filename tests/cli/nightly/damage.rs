//! Files that have rotted, been cut, gone missing or come from elsewhere.

use std::fs;

use super::copy_index;
use crate::support::{Sandbox, WORKED_EXAMPLE};

const QUERIES: [&str; 4] =
    ["pairs index -m all", "triples index", "explain index b c", "similar index b -m w2v"];

/// An index with a file of every kind.
fn full_index(sandbox: &Sandbox, name: &str, last_tags: &str) {
    let rows = format!("Id,Tags\n1,<a><x>\n2,<b><c><d>\n1,{last_tags}\n");
    sandbox.pipe(&format!("build - -o {name} --key Id"), rows.as_bytes()).success();
    sandbox.out(&format!("embed {name} --threads 1"));
}

#[test]
fn damage_to_any_file_is_named_or_harmless() {
    let sandbox = Sandbox::new();
    full_index(&sandbox, "whole", "<a><b><c>");
    full_index(&sandbox, "foreign", "<b><c><y><z>");
    copy_index(&sandbox.path("whole"), &sandbox.path("index"));
    let expected = QUERIES.map(|query| sandbox.out(query));

    let names = Vec::from_iter(sandbox.list("whole").into_iter().filter(|name| name != "lock.egosim"));
    assert_eq!(names.len(), 11, "{names:?}");
    for name in names {
        let (path, whole) =
            (sandbox.path("index").join(&name), fs::read(sandbox.path("whole").join(&name)).unwrap());
        let flipped = |at: usize| Some([&whole[..at], &[whole[at] ^ 0x10], &whole[at + 1..]].concat());
        let mut states = vec![flipped(3), flipped(13), flipped(whole.len() / 2), flipped(whole.len() - 1)];
        states.extend([Some(whole[..whole.len() - 1].to_vec()), Some(vec![]), None]);
        let foreign = fs::read(sandbox.path("foreign").join(&name)).unwrap();
        states.extend((foreign != whole && !name.starts_with("manifest")).then_some(Some(foreign)));
        for state in states {
            state.map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes)).unwrap();
            sandbox.run("verify index").fails(1, &[&name]);
            for (query, expected) in QUERIES.iter().zip(&expected) {
                match sandbox.run(query) {
                    run if run.code == Some(0) => assert_eq!(run.stdout, *expected, "{name}: {query}"),
                    run => run.fails(1, &[&name]),
                }
            }
        }
        fs::write(&path, whole).unwrap();
    }
    sandbox.out("verify index");
}

#[test]
fn a_damaged_index_is_still_an_index_and_can_be_built_again() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).out("build in.txt -o index");
    fs::remove_file(sandbox.path("index/manifest.egosim")).unwrap();
    let files = sandbox.list("index");
    sandbox.run("pairs index").fails(1, &["manifest.egosim", "missing"]);
    sandbox.run("add index in.txt").fails(1, &["manifest.egosim", "missing"]);
    sandbox.run("build in.txt -o index").fails(1, &["--force"]);
    assert_eq!(sandbox.list("index"), files);
    sandbox.out("build in.txt -o index --force");
    sandbox.out("verify index");
    assert_eq!(sandbox.list("index").len(), files.len() + 1);
}

#[test]
fn a_drop_gets_past_damage_to_the_counts_or_to_its_own_batch() {
    for kind in ["tallies-000002", "lower-000002", "records-000002"] {
        let sandbox = Sandbox::new();
        sandbox.write("in.txt", WORKED_EXAMPLE).write("more.txt", "a z\n").out("build in.txt -o index");
        let expected = sandbox.out("pairs index");
        sandbox.out("add index more.txt --batch more");
        let name = format!("index/{kind}.egosim");
        let mut bytes = fs::read(sandbox.path(&name)).unwrap();
        bytes[13] ^= 1;
        let run = sandbox.write(&name, bytes).run("drop index more");
        assert!(run.stderr.contains(&format!("{kind}.egosim was damaged")), "{}", run.stderr);
        sandbox.out("verify index");
        assert_eq!(sandbox.out("pairs index"), expected);
    }
}

#[test]
fn a_newer_format_is_refused_by_number() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).out("build in.txt -o index");
    let mut manifest = fs::read(sandbox.path("index/manifest.egosim")).unwrap();
    manifest[8] = 77;
    sandbox.write("index/manifest.egosim", manifest);
    for command in ["info index", "add index in.txt --batch again"] {
        sandbox.run(command).fails(1, &["format version 77", "upgrade"]);
    }
}
