//! `build`, `info` and `triples`, and the engine at sizes that no unit test reaches.

use std::fmt::Write;
use std::fs;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Run, Sandbox, WORKED_EXAMPLE, made_up_records};

fn totals(sandbox: &Sandbox, source: &str) -> [u64; 4] {
    let info: Value = serde_json::from_str(&sandbox.out(&format!("info {source} --json"))).unwrap();
    ["records", "entities", "pairs", "triples"].map(|key| info[key].as_u64().unwrap())
}

#[test]
fn an_index_and_its_input_give_the_same_answers() {
    let sandbox = Sandbox::new();
    let built = sandbox.write("in.txt", WORKED_EXAMPLE).run("build in.txt -o index --batch first");
    assert!(built.stderr.contains("5 records, 6 entities, 7 pairs, 2 triples"), "{}", built.stderr);
    for source in ["index", "in.txt"] {
        assert_eq!(totals(&sandbox, source), [5, 6, 7, 2]);
        assert_eq!(sandbox.out(&format!("triples {source}")), "a\tb\tc\tcount\na\tb\tg\t1\nb\tc\td\t1\n");
    }
    assert!(sandbox.out("info index").contains("first: 5 records"));
    assert_eq!(sandbox.run("info index --quiet").stderr, "");
    sandbox.run("info index --lowercase").fails(2, &["index", "reading options"]);
    sandbox.run("triples in.txt index").fails(2, &["index", "alone"]);
}

#[test]
fn build_replaces_nothing_but_an_index_and_that_only_by_force() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).write("other.txt", "x y\n").write("photos/cat.jpg", "precious");
    sandbox.out("build in.txt -o index");
    sandbox.run("build other.txt -o index").fails(1, &["index", "--force"]);
    sandbox.pipe("build - -o index --force", b"").fails(1, &["standard input"]);
    assert_eq!(totals(&sandbox, "index"), [5, 6, 7, 2]);

    sandbox.write("index/notes.txt", "mine").out("build other.txt -o index --force");
    assert_eq!((totals(&sandbox, "index"), sandbox.read("index/notes.txt")), ([1, 2, 1, 0], "mine".into()));
    for target in ["photos", "other.txt"] {
        sandbox.run(&format!("build in.txt -o {target} --force")).fails(1, &[target, "not an index"]);
    }
    assert_eq!((sandbox.list("photos"), sandbox.read("other.txt")), (vec!["cat.jpg".into()], "x y\n".into()));
}

#[test]
fn build_fills_an_empty_directory_or_leaves_it_empty() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("volume")).unwrap();
    sandbox.pipe("build - -o volume", b"").fails(1, &["standard input"]);
    assert_eq!(sandbox.list("volume"), [""; 0]);
    sandbox.pipe("build - -o volume", WORKED_EXAMPLE.as_bytes()).success();
    assert_eq!(totals(&sandbox, "volume"), [5, 6, 7, 2]);
}

#[test]
fn bad_resources_are_refused_and_leave_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE);
    sandbox.run("build in.txt -o index --memory 10M").fails(2, &["10M", "64M"]);
    sandbox.run("build in.txt -o index --summary -").fails(2, &["--summary"]);
    sandbox.run("build in.txt -o index --threads 0").fails(2, &["--threads"]);
    sandbox.run("build in.txt -o index --temp-dir nowhere").fails(1, &["nowhere", "--temp-dir"]);
    sandbox.run("build in.txt -o index --min-frequency 9").fails(1, &["--min-frequency"]);
    assert_eq!(sandbox.list(""), ["in.txt"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_temporary_directory_in_ram_is_warned_of_before_the_work() {
    let mounts = fs::read_to_string("/proc/mounts").unwrap();
    let in_ram = mounts.lines().any(|mount| mount.contains(" /dev/shm tmpfs "));
    let run = Sandbox::new().pipe("info - --temp-dir /dev/shm --progress lines", b"a b\n");
    assert_eq!(
        run.stderr.starts_with("egosim: warning: the temporary directory /dev/shm is in RAM"),
        in_ram,
        "{run:?}"
    );
}

#[test]
fn an_output_never_replaces_what_is_being_read() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).out("build in.txt -o index");
    for command in
        ["triples in.txt -o ./in.txt", "info in.txt --summary in.txt", "add index in.txt --summary in.txt"]
    {
        sandbox.run(command).fails(2, &["in.txt", "overwrite"]);
    }
    sandbox.write("days/monday", "a b c\n").out("triples days -o days/out.tsv");
    sandbox.run("triples days -o days/out.tsv").fails(2, &["out.tsv", "overwrite"]);
    sandbox.run("triples index -o index/manifest.egosim").fails(2, &["manifest.egosim"]);
    assert_eq!((sandbox.read("in.txt"), totals(&sandbox, "index")), (WORKED_EXAMPLE.into(), [5, 6, 7, 2]));
}

#[test]
fn no_budget_thread_count_order_or_split_changes_a_byte() {
    let sandbox = Sandbox::new();
    let records = made_up_records(1, 60_000, 3000);
    let mut lines: Vec<&str> = records.split_inclusive('\n').collect();
    fastrand::Rng::with_seed(2).shuffle(&mut lines);
    sandbox
        .write("all.txt", &records)
        .write("x.txt", lines[..999].concat())
        .write("y.txt", lines[999..].concat());
    for command in ["pairs -m count,thirds,ego,ego-weighted", "triples --min-count 2"] {
        let expected = sandbox.out(&format!("{command} all.txt --threads 1"));
        assert!(expected.lines().count() > 1000);
        assert!(
            sandbox.out(&format!("{command} y.txt x.txt --memory 64M --threads 4")) == expected,
            "{command}"
        );
    }
}

/// The peak is the kernel's own figure for the resident set, which the summary passes on.
#[test]
#[cfg(target_os = "linux")]
fn the_peak_memory_stays_within_the_budget() {
    const BUDGET: u64 = 64 << 20;
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let record = |_| String::from_iter((0..10).map(|_| format!("e{} ", rng.usize(..1000)))) + "\n";
    sandbox.write("in.txt", String::from_iter((0..50_000).map(record)));
    for command in ["build in.txt -o index --force", "pairs in.txt -m ego-weighted,cn -o out.tsv.zst"] {
        let peak = |memory: &str| {
            sandbox.out(&format!("{command} --memory {memory} --threads 4 --summary run.json"));
            let summary: Value = serde_json::from_str(&sandbox.read("run.json")).unwrap();
            summary["peak_memory_bytes"].as_u64().unwrap()
        };
        let (tight, roomy) = (peak("64M"), peak("1G"));
        assert!(tight <= BUDGET + BUDGET / 10, "{command} took {tight} bytes");
        assert!(roomy > 2 * BUDGET, "{command} takes only {roomy} bytes when it is free to take more");
    }
}

/// Three ids no longer fit in 64 bits. Record `n` is the entities `2n` to `2n + 2`: a chain of triangles.
#[test]
fn more_than_two_million_entities_are_counted() {
    let (sandbox, records) = (Sandbox::new(), (1 << 20) + 10);
    let mut text = String::new();
    (0..records).for_each(|n| writeln!(text, "{:x} {:x} {:x}", 2 * n, 2 * n + 1, 2 * n + 2).unwrap());
    sandbox.write("in.txt", text).out("build in.txt -o index --memory 256M");
    assert_eq!(totals(&sandbox, "index"), [records, 2 * records + 1, 3 * records, records]);
    let similar = sandbox.out("similar index 200002 -m thirds");
    assert_eq!(similar, "entity\tscore\tcount\n200000\t1\t1\n200001\t1\t1\n200003\t1\t1\n200004\t1\t1\n");
    sandbox.run("info in.txt --memory 64M").fails(1, &["64M is too small", "use --memory"]);
}

#[test]
fn large_records_are_counted_without_listing_their_triples() {
    let sandbox = Sandbox::new();
    let record = |from: u64| String::from_iter((from..from + 900).map(|n| format!("e{n} "))) + "\n";
    sandbox.write("in.txt", record(0) + &record(600)).out("build in.txt -o index --summary run.json");
    let (pairs, triples) = (|n: u64| n * (n - 1) / 2, |n: u64| n * (n - 1) * (n - 2) / 6);
    assert_eq!(
        totals(&sandbox, "index"),
        [2, 1500, 2 * pairs(900) - pairs(300), 2 * triples(900) - triples(300)]
    );
    let summary: Value = serde_json::from_str(&sandbox.read("run.json")).unwrap();
    assert!(summary["bytes_spilled"].as_u64().unwrap() < triples(900));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", made_up_records(3, 20_000, 500));
    for command in ["triples in.txt", "pairs in.txt", "completions zsh"] {
        let mut child =
            sandbox.command(command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]), "{command}");
    }
}

#[test]
fn the_manual_and_the_environment_follow_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.out("completions bash").contains("--temp-dir"));
    assert!(sandbox.out("man").contains("egosim\\-pairs"));
    sandbox.out("man -o man1");
    assert!(sandbox.read("man1/egosim-add.1").contains("\\-\\-replace"));

    let mut command = sandbox.write("in.txt", WORKED_EXAMPLE).command("info in.txt --summary run.json");
    assert!(
        command.env("EGOSIM_MEMORY", "100M").env("EGOSIM_THREADS", "3").output().unwrap().status.success()
    );
    let summary: Value = serde_json::from_str(&sandbox.read("run.json")).unwrap();
    assert_eq!((&summary["memory_budget_bytes"], &summary["threads"]), (&(100 << 20).into(), &3.into()));
}

#[test]
fn an_output_that_its_reader_would_not_open_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).write("two.txt", "a b\n");
    for (command, words, warned) in [
        ("report in.txt -o x.pdf", "is HTML", true),
        ("report in.txt -o x.HTML.gz", "is HTML", false),
        ("network two.txt -m count -o x.json", "at least three", true),
        ("network in.txt -m count -o x.json", "at least three", false),
    ] {
        let run = sandbox.run(command);
        assert_eq!((run.code, run.stderr.contains(words)), (Some(0), warned), "{command}: {}", run.stderr);
    }
}

#[test]
fn a_wrong_variable_is_named() {
    let sandbox = Sandbox::new();
    for (variable, value) in [("EGOSIM_MEMORY", ""), ("EGOSIM_THREADS", "many"), ("EGOSIM_TEMP_DIR", "")] {
        Run::of(sandbox.command("info -").env(variable, value), b"a b\n").fails(2, &[variable]);
    }
    let run = Run::of(sandbox.command("info - --memory lots").env("EGOSIM_MEMORY", "1G"), b"a b\n");
    assert!(run.code == Some(2) && !run.stderr.contains("EGOSIM_MEMORY"), "{run:?}");
}

#[test]
fn the_budget_that_a_long_ranking_suggests_is_enough() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", String::from_iter((0..1100).map(|n| format!("{}-{n} ", n % 3))));
    sandbox.out("build in.txt --format lines -o index");
    let eval =
        "eval index --group-pattern ^. -m count,thirds,ego,lift,npmi,ochiai,llr,rss --at 1000000 --memory";
    let refused = sandbox.run(&format!("{eval} 64M"));
    refused.fails(1, &["too small"]);
    let suggested = refused.stderr.split_once("use --memory ").unwrap().1.split(' ').next().unwrap();
    sandbox.out(&format!("{eval} {suggested}"));
}
