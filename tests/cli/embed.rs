//! `embed`, judged by the vectors that it exports.

use std::collections::BTreeMap;

use crate::support::{Sandbox, WORKED_EXAMPLE};

const TOPICS: usize = 8;

/// Records of `size` entities each from one topic, whose entities are called `TOPIC-N`.
fn topical(records: usize, size: usize, per_topic: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut record = || {
        let (topic, mut entities) = (rng.usize(..TOPICS), Vec::from_iter(0..per_topic));
        rng.shuffle(&mut entities);
        Vec::from_iter(entities[..size].iter().map(|entity| format!("{topic}-{entity}"))).join(" ") + "\n"
    };
    (0..records).map(|_| record()).collect()
}

fn built(records: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("records.txt", records).out("build records.txt --format lines -o index");
    sandbox
}

fn parse(export: &str) -> BTreeMap<String, Vec<f64>> {
    let mut lines = export.lines().map(|line| line.split_once(' ').unwrap());
    let (count, dimensions) = lines.next().unwrap();
    let vectors: BTreeMap<String, Vec<f64>> = lines
        .map(|(name, values)| (name.into(), values.split(' ').map(|value| value.parse().unwrap()).collect()))
        .collect();
    assert_eq!(vectors.len().to_string(), count);
    assert!(vectors.values().all(|vector| vector.len().to_string() == dimensions));
    vectors
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

#[track_caller]
fn assert_topics_are_apart(export: &str) {
    let vectors = parse(export);
    let (mut least_within, mut most_between) = (1f64, -1f64);
    for (a, x) in &vectors {
        for (b, y) in &vectors {
            if a[..1] == b[..1] {
                least_within = least_within.min(cosine(x, y));
            } else {
                most_between = most_between.max(cosine(x, y));
            }
        }
    }
    assert!(least_within > most_between + 0.2, "{least_within} within topics, {most_between} between them");
}

#[test]
fn both_models_find_the_topics_on_any_number_of_threads() {
    let sandbox = built(&topical(6000, 4, 25));
    for options in ["--threads 1", "--threads 3", "--model cbow"] {
        assert_topics_are_apart(
            &sandbox.out(&format!("embed index --dimensions 20 --subsample 0 -o - {options}")),
        );
    }
}

#[test]
fn long_records_are_sampled_across_their_whole_length() {
    // Every record of a topic is the same, so a window that slid along it would keep its ends apart.
    let sandbox = built(&topical(160, 40, 40));
    assert_topics_are_apart(&sandbox.out("embed index --dimensions 16 --subsample 0 -o -"));
}

#[test]
fn one_seed_on_one_thread_repeats_however_the_input_was_split() {
    let records = topical(600, 3, 10);
    let sandbox = built(&records);
    let (first, second) = records.split_at(records.len() / 2);
    sandbox.write("first.txt", first).write("second.txt", second);
    sandbox.out("build first.txt --format lines -o parts");
    sandbox.out("add parts second.txt --format lines");
    let export = |args: &str| sandbox.out(&format!("embed {args} --dimensions 8 --threads 1 -o -"));
    assert_eq!(export("index --seed 5"), export("parts --seed 5 --memory 64M"));
    assert_ne!(export("index --seed 5"), export("index --seed 6"));
}

#[test]
fn the_export_has_the_commonest_first_and_encodes_white_space() {
    let sandbox = built("whole milk\t100%\nwhole milk\tcafé\u{a0}noir\nsolo\n");
    sandbox.out("embed index --dimensions 3 -o vectors.txt");
    let export = sandbox.read("vectors.txt");
    let firsts = Vec::from_iter(export.lines().map(|line| line.split(' ').next().unwrap()));
    assert_eq!(firsts, ["4", "whole%20milk", "100%25", "café%C2%A0noir", "solo"]);
    assert_eq!(parse(&export).len(), 4);
}

#[test]
fn the_harshest_settings_stay_finite() {
    let sandbox = built(&"a b c d e f g h i j k l\na b\n".repeat(100));
    for model in ["skip-gram", "cbow"] {
        let args = format!(
            "embed index --model {model} --dimensions 2 --negatives 25 --subsample 0 --epochs 20 -o -"
        );
        assert!(parse(&sandbox.out(&args)).values().flatten().all(|value| value.abs() < 100.0));
    }
}

#[test]
fn an_index_with_nothing_to_learn_still_gets_its_vectors() {
    let sandbox = Sandbox::new();
    sandbox.write("solo.txt", "a\nb\n").out("build solo.txt -o index --batch only");
    assert_eq!(parse(&sandbox.out("embed index -o -")).len(), 2);
    sandbox.out("drop index only");
    assert_eq!(sandbox.out("embed index -o -"), "0 100\n");
}

#[test]
fn refusals_say_what_to_do_and_leave_no_file() {
    let sandbox = built(WORKED_EXAMPLE);
    sandbox.run("embed index --dimensions 0").fails(2, &["--dimensions must be from 1 to 1024"]);
    sandbox.run("embed index --subsample nan").fails(2, &["--subsample"]);
    sandbox.run("embed records.txt -o out.txt").fails(1, &["records.txt", "index"]);
    sandbox.run("embed index -o missing/out.txt").fails(1, &["missing/out.txt"]);
    assert_eq!(sandbox.list(""), ["index", "records.txt"]);

    let wide = built(&String::from_iter((0..4000).map(|n| format!("a{n} b{n}\n"))));
    wide.run("embed index --dimensions 1024 --memory 64M").fails(1, &["8000 vectors", "use --memory"]);
}

#[test]
fn binary_vectors_are_asked_for_by_a_flag_and_not_by_a_name() {
    let sandbox = built("whole milk\tbread\nwhole milk\tjam\n");
    let embed = |options| sandbox.run(&format!("embed index --dimensions 3 --threads 1 -o x.bin {options}"));
    embed("").fails(0, &["warning", "--binary"]);
    let mut expected = b"3 3\n".to_vec();
    for (name, values) in sandbox.read("x.bin").lines().skip(1).map(|line| line.split_once(' ').unwrap()) {
        let floats = values.split(' ').flat_map(|value| value.parse::<f32>().unwrap().to_le_bytes());
        expected.extend(name.bytes().chain([b' ']).chain(floats).chain([b'\n']));
    }
    assert!(!embed("--binary").stderr.contains("warning"));
    assert_eq!(std::fs::read(sandbox.path("x.bin")).unwrap(), expected);
}
