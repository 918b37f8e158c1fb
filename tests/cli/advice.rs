//! Files that could be misread: each is refused or warned of, and the advice gives the right records.

use crate::support::Sandbox;

const WORDS: [&str; 7] = ["tea", "rye", "oats", "figs", "kale", "salt", "leeks"];
const PHRASES: [&str; 5] = ["green tea", "rye bread", "oat milk", "dried figs", "sea salt"];
const NUMBERS: [&str; 7] = ["201", "202", "203", "204", "205", "206", "207"];

type Baskets = Vec<Vec<&'static str>>;

fn baskets(names: &[&'static str]) -> Baskets {
    let (mut rng, mut names) = (fastrand::Rng::with_seed(3), names.to_vec());
    let basket = |_| {
        rng.shuffle(&mut names);
        names[..rng.usize(1..=4)].to_vec()
    };
    (0..40).map(basket).collect()
}

fn by_basket(baskets: &Baskets, line: impl Fn(usize, &[&str]) -> String) -> String {
    baskets.iter().zip(1..).map(|(basket, id)| line(id, basket) + "\n").collect()
}

fn by_item(baskets: &Baskets, line: impl Fn(usize, &str) -> String) -> String {
    by_basket(baskets, |id, basket| Vec::from_iter(basket.iter().map(|item| line(id, item))).join("\n"))
}

fn counts(sandbox: &Sandbox, baskets: &Baskets) -> String {
    sandbox.write("plain.tsv", by_basket(baskets, |_, basket| basket.join("\t")));
    sandbox.out("pairs plain.tsv --format lines --delimiter tab -m count,lift")
}

/// With only the `given` flags, the message must hold `advice`. Then the flags that `peek` shows must pin that reading.
#[track_caller]
fn is_mended(baskets: &Baskets, content: String, given: &str, advice: &str) {
    let sandbox = Sandbox::new();
    let (expected, run) =
        (counts(&sandbox, baskets), |line: String| sandbox.shell(&format!("\"$0\" {line}")));
    sandbox.write("file", content);
    run(format!("pairs file {given} --strict")).fails(1, &[advice]);
    let plain = run(format!("pairs file {given}"));
    assert!(plain.code == Some(1) || plain.stderr.contains("warning:"), "{plain:?}");
    assert_eq!(run(format!("pairs file {given} {advice} --strict -m count,lift")).success(), expected);

    let seen = run(format!("peek file {given} {advice} --json")).success();
    let seen: serde_json::Value = serde_json::from_str(&seen).unwrap();
    let kept = advice.find("--extract").map_or("", |at| &advice[at..]);
    let flags = seen["flags"].as_str().unwrap();
    assert_eq!(
        run(format!("pairs file {flags} {kept} --strict -m count,lift")).success(),
        expected,
        "{flags}"
    );
}

#[test]
fn lines_that_hold_more_than_names() {
    let (words, numbers) = (baskets(&WORDS), baskets(&NUMBERS));
    is_mended(
        &numbers,
        by_basket(&numbers, |id, all| format!("{id} {}", all.join(" "))),
        "",
        "--skip-columns 1",
    );
    is_mended(
        &numbers,
        by_basket(&numbers, |_, all| format!("{} {}", all.len(), all.join(" "))),
        "",
        "--skip-columns 1",
    );
    let dated = by_basket(&words, |id, all| format!("{id},2024-05-{:02},{}", id % 28 + 1, all.join(",")));
    is_mended(&words, dated, "", "--skip-columns 2");
    is_mended(&numbers, by_basket(&numbers, |_, all| all.join(" ") + " -1"), "", r"--extract '^\d.*'");
    let with_amounts = by_basket(&words, |id, all| all.join(&format!(":{},", id % 3 + 1)) + ":1");
    is_mended(&words, with_amounts, "", "--extract '^[^:]+'");
    is_mended(
        &words,
        by_basket(&words, |id, all| all.join(&format!(" x{id},")) + " x1"),
        "",
        "--extract '^.* '",
    );
    let times = by_basket(&words, |id, all| format!("2x {}", all.join(&format!(",{id}x "))));
    is_mended(&words, times, "", r"--extract '\b[^\d\s].*'");
    is_mended(
        &numbers,
        "40\n".to_owned() + &by_basket(&numbers, |_, all| all.join(" ")),
        "",
        "--skip-lines 1",
    );
    let remarks = "% made up\n% on a Monday\n".to_owned() + &by_basket(&words, |_, all| all.join(","));
    is_mended(&words, remarks, "", "--skip-lines 2");
    let features = by_basket(&numbers, |id, all| format!("{} {}:1", id % 2, all.join(":1 ")));
    is_mended(&numbers, features, "", "--skip-columns 1 --extract '^[^:]+'");
}

#[test]
fn rows_that_are_parts_of_records() {
    let (phrases, numbers) = (baskets(&PHRASES), baskets(&NUMBERS));
    let by_position = "--record-column 1 --column 2 --no-header";
    is_mended(&numbers, by_item(&numbers, |id, item| format!("{id} {item}")), "", by_position);
    let table = "order,item\n".to_owned() + &by_item(&phrases, |id, item| format!("{id},{item}"));
    is_mended(&phrases, table, "--column item", "--record-column order");
    let ratings = by_item(&numbers, |id, item| format!("{id}::{item}::5"));
    is_mended(&numbers, ratings, "--record-column 1 --column 2", "--no-header");
}

#[test]
fn names_that_something_unusual_joins() {
    let phrases = baskets(&PHRASES);
    for (joint, advice) in
        [(" / ", "--delimiter /"), (" and ", "--delimiter and"), (";#", r"--extract '[^\#].*'")]
    {
        let table =
            "id,tags\n".to_owned() + &by_basket(&phrases, |id, all| format!("{id},{}", all.join(joint)));
        is_mended(&phrases, table, "", advice);
    }
}

#[test]
fn a_list_whose_last_name_follows_and() {
    let phrases = baskets(&PHRASES);
    let line = |id, all: &[&str]| match all {
        [first @ .., last] if !first.is_empty() => format!("{id},\"{} and {last}\"", first.join(", ")),
        _ => format!("{id},{}", all[0]),
    };
    is_mended(&phrases, "id,tags\n".to_owned() + &by_basket(&phrases, line), "", "--delimiter authors");
}

#[test]
fn tables_whose_columns_must_be_told_apart() {
    let words = baskets(&WORDS);
    let films = by_basket(&words, |id, all| format!("{id}::Film {id} (1995)::{}", all.join("|")));
    is_mended(&words, films, "", "--column 3 --no-header");
}

#[test]
fn an_id_that_shares_its_cell_with_a_name_is_not_skipped_with_it() {
    let (sandbox, words) = (Sandbox::new(), baskets(&WORDS));
    sandbox.write("file", by_basket(&words, |id, all| format!("T{id}: {}", all.join(", "))));
    sandbox.run("pairs file --strict").fails(1, &["`cut -d' ' -f2-`"]);
    let mended = sandbox.shell("cut -d' ' -f2- file | \"$0\" pairs - --strict -m count,lift");
    assert_eq!(mended.success(), counts(&sandbox, &words));
}

#[test]
fn a_number_keeps_one_name_through_later_batches() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "100.0 200.0\n").write("b.txt", "100.0 postage\n");
    sandbox.out("build a.txt -o index");
    sandbox.out("add index b.txt");
    let partners = sandbox.out("similar index 100.0 -m count");
    assert_eq!(partners, "entity\tscore\tcount\n200\t1\t1\npostage\t1\t1\n");
}

#[test]
fn peek_agrees_with_a_whole_reading() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "order,item\n1,tea\n,rye\n").write("a.json", r#"{"u1":["a","b"],"u2":["b"]}"#);
    sandbox.run("peek a.csv --record-column order --column item").fails(1, &["record id"]);
    assert!(sandbox.out("peek a.json").ends_with(" --format json\n"));
}

#[test]
fn dates_that_excel_left_as_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "CreationDate,Tags\n25000,<a><b>\n45292.5,<c><d>\n");
    sandbox.run("pairs a.csv --since 2024").fails(1, &["--date-format excel"]);
    assert_eq!(
        sandbox.out("pairs a.csv --since 2024 --date-format excel -m count"),
        "a\tb\tcount\nc\td\t1\n"
    );
}

#[test]
fn several_columns_may_make_a_record() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "who,day,item\n1,11,tea\n11,1,rye\n1,11,figs\n1,12,kale\n");
    let pairs = sandbox.out("pairs a.csv --record-column who --record-column day --column item -m count");
    assert_eq!(pairs, "a\tb\tcount\nfigs\ttea\t1\n");
}

#[test]
fn no_pairs_at_all_is_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", by_basket(&baskets(&WORDS), |_, all| all[0].into()));
    sandbox.run("pairs a.txt").fails(0, &["warning:"]);
    sandbox.run("build a.txt -o index --strict").fails(1, &[]);
    assert_eq!(sandbox.list(""), ["a.txt"]);
}

#[test]
fn peek_shows_the_columns_even_of_a_file_that_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "paper,keywords\n".to_owned() + &"7,salt marsh; tides\n".repeat(12));
    let refused = sandbox.run("peek a.csv");
    refused.fails(1, &["--column"]);
    assert!(refused.stdout.contains("\"paper\", \"keywords\""), "{}", refused.stdout);
    let shown = sandbox.out("peek a.csv --column keywords");
    assert!(shown.contains("record 10  \"salt marsh\", \"tides\"\nflags      --format table"), "{shown}");
}
