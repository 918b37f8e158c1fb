//! Seeded tests over many generated files.

use std::io::Write;

use fastrand::Rng;

use super::*;
use crate::input::{Delimiter, Format, testing};

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// Records with repeats, whose names have every length around that of a cache key.
fn random_records(random: &mut Rng, count: usize) -> Vec<Vec<String>> {
    let stems = ["c#", ".net", "null", "nan", "café", "数据", "r&d", "it's", "007", "🦀"];
    let name = |random: &mut Rng| match random.usize(..3) {
        0 => stems[random.usize(..stems.len())].to_owned(),
        1 => format!("n{}", random.usize(..count * 2)),
        _ => "x".repeat(random.usize(1..40)),
    };
    // Two names and then three leave no doubt about the delimiter, or that the rows are ragged.
    let size =
        |number: usize, random: &mut Rng| if number % 4 < 2 { 2 + number % 4 } else { random.usize(1..9) };
    (0..count).map(|number| (0..size(number, random)).map(|_| name(random)).collect()).collect()
}

/// The records in every format of text, and whether the format keeps their order.
fn renderings(records: &[Vec<String>], random: &mut Rng) -> Vec<(String, bool)> {
    let each = |row: &dyn Fn(usize, &[String]) -> String| rows(records.len(), |n| row(n, &records[n]));
    let angled = |names: &[String]| format!("<{}>", names.join("><"));
    let json = |names: &[String]| serde_json::to_string(names).unwrap();
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let escaped = |text: String| text.replace('&', "&amp;").replace('<', "&lt;");
    let question = |n: usize, names: &[String]| {
        let tags =
            escaped(if n.is_multiple_of(2) { angled(names) } else { format!("|{}|", names.join("|")) });
        format!(
            "<row Id=\"{n}\" PostTypeId=\"1\" Tags=\"{tags}\" />\n<!-- <row /> --><row PostTypeId=\"2\" />"
        )
    };
    let mut texts =
        Vec::from_iter(["\t", " ", ",", "; ", "|"].map(|delimiter| each(&|_, names| names.join(delimiter))));
    texts.extend([
        each(&|_, names| angled(names)),
        each(&|_, names| quoted(&names.join(","))),
        each(&|n, names| {
            Vec::from_iter(names.iter().map(|name| if n % 3 == 0 { quoted(name) } else { name.clone() }))
                .join(",")
        }),
        each(&|_, names| json(names)),
        each(&|n, names| format!("{{\"id\":{n},\"tags\":{}}}", json(names))),
        "Id,Body,Tags\n".to_owned()
            + &each(&|n, names| format!("{n},{},{}", quoted(&"\",\n".repeat(n % 4)), angled(names))),
        "tags;id\n".to_owned() + &each(&|n, names| format!("{};{n}", quoted(&json(names)))),
        "id\ttags\n".to_owned() + &each(&|n, names| format!("{n}\t{}", names.join(" "))),
        posts(&each(&question)),
    ]);
    let mut long = Vec::from_iter(
        records.iter().zip(0..).flat_map(|(names, n)| names.iter().map(move |name| format!("{n},{name}\n"))),
    );
    random.shuffle(&mut long);
    texts
        .into_iter()
        .map(|text| (text, true))
        .chain([("Id,Tag\n".to_owned() + &long.concat(), false)])
        .collect()
}

fn expected(records: &[Vec<String>]) -> Vec<String> {
    let set = |names: &Vec<String>| {
        Vec::from_iter(std::collections::BTreeSet::from_iter(names.iter().cloned())).join("+")
    };
    records.iter().map(set).collect()
}

#[test]
fn every_format_gives_one_answer_at_any_block_size() {
    let options = ReadOptions::new();
    for seed in 0..25 {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(2..80);
        let records = random_records(&mut random, count);
        for (text, ordered) in renderings(&records, &mut random) {
            let text = text.replace('\n', ["\n", "\r\n", "\r"][random.usize(..3)]);
            let content = match random.usize(..4) {
                0 => utf16(&text, u16::to_le_bytes),
                1 => gzip(text.as_bytes()),
                _ => text.clone().into_bytes(),
            };
            let block_bytes = random.usize(1..2 << (seed % 11));
            let seen = TestRead::new(&options).read_twice(&content, random.usize(1..=4), block_bytes);
            let (mut found, mut wanted) =
                (seen.records.unwrap_or_else(|error| panic!("{error}\n{text}")), expected(&records));
            if !ordered {
                found.sort();
                wanted.sort();
            }
            assert_eq!(found, wanted, "seed {seed}: {text}");
        }
    }
}

#[test]
fn large_inputs_keep_their_order_and_hash_from_a_file_or_a_stream() {
    let (mut random, options) = (Rng::with_seed(1), ReadOptions::new());
    let records = random_records(&mut random, 40_000);
    let all = renderings(&records, &mut random);
    let mut hashes = Vec::new();
    for (text, ordered) in [0, 7, 10, 13, 14].map(|number| &all[number]) {
        let (from_file, kept) = TestRead::new(&options).read(&[text.as_bytes()]);
        let (from_stream, kept_again) =
            TestRead { threads: 3, ..TestRead::new(&options) }.read(&[&gzip(text.as_bytes())]);
        assert!(from_file.records == from_stream.records);
        let (mut found, mut wanted) = (from_file.records.unwrap(), expected(&records));
        if !ordered {
            found.sort();
            wanted.sort();
        }
        assert!(found == wanted);
        let hash = kept.unwrap().1;
        assert!(hash == kept_again.unwrap().1 && !hashes.contains(&hash));
        hashes.push(hash);
    }
}

#[test]
fn the_content_hash_is_fixed_and_covers_the_dates() {
    let hash = |options: &ReadOptions| {
        TestRead::new(options).read(&[b"Tags,CreationDate\n<a>,2021-01-01\n"]).1.unwrap().1
    };
    // An index stores it to know a retry, so it must not change between releases.
    assert_eq!(hash(&ReadOptions::new()), 0x0d2590e7a6095e5b9335d366f5a89ecc);
    assert_eq!(
        hash(&ReadOptions::new().since("2020")),
        hash(&ReadOptions::new().since("2020-01-01T00:00:00Z"))
    );
    assert_ne!(hash(&ReadOptions::new().since("2020")), hash(&ReadOptions::new().since("2019")));
}

#[test]
fn the_first_bad_record_is_reported_whichever_thread_meets_it() {
    let text = rows(3000, |n| if n >= 1234 && n % 2 == 0 { format!("\x01{n} b") } else { "a b".into() });
    for block_bytes in [64, 1000, 4096] {
        let seen = TestRead::new(&ReadOptions::new()).read_twice(text.as_bytes(), 4, block_bytes);
        assert!(seen.records.unwrap_err().starts_with("0: line 1235: "));
    }
}

#[test]
fn damage_to_compressed_data_is_blamed_before_the_garbage_that_it_gives() {
    let mut packed = gzip(("a b\nc\x01 d\n".to_owned() + &rows(400_000, |_| "a b".into())).as_bytes());
    let checksum = packed.len() - 6;
    packed[checksum] ^= 1;
    refused(packed, &["gzip"]);
}

/// Blocks shorter than a window never take the fast path, so they check it.
#[test]
fn the_fast_path_for_lines_agrees_with_the_general_one() {
    let odd = [
        "",
        " ",
        "\r",
        "\n\n",
        "é",
        "e\u{301}",
        "X1",
        "drop",
        "\x01",
        "\"q,r\"",
        "a name of over fifteen bytes",
    ];
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let (line_len, rarity) = ([3, 8, 900][random.usize(..3)], [5, 300][random.usize(..2)]);
        let piece = |_| {
            let name = if random.usize(..rarity) == 0 {
                odd[random.usize(..odd.len())].into()
            } else {
                format!("x{}", random.usize(..200))
            };
            name + if random.usize(..line_len) == 0 { "\n" } else { "," }
        };
        let text: String = (0..3000).map(piece).collect();
        let mut options =
            ReadOptions::new().delimiter(Delimiter::Char(',')).format(Format::Lines).lowercase(true);
        options = options.skip_bad_records(seed % 4 > 0).max_record_size([4, 150, 10_000][random.usize(..3)]);
        options.extract = (seed % 3 == 0).then(|| "^x1.*|é".into());
        TestRead::new(&options).read_twice(text.as_bytes(), 1, 1000);
    }
}

/// The same names as lines, in blocks too short for a window, are read one by one.
#[test]
fn rows_that_wait_for_a_window_agree_with_the_general_path() {
    let long = "y".repeat(700);
    let odd = ["", " ", "é", "X1", "\x01", "a\tb", "(none)", "a name of over fifteen bytes", &long];
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let (most, rarity) = ([3, 8, 400][random.usize(..3)], [5, 300][random.usize(..2)]);
        let cells = Vec::from_iter((0..3000 / most).map(|row| {
            let size = random.usize(..most);
            let name = |_| match random.usize(..rarity) {
                0 => format!(";{}", odd[random.usize(..odd.len())]),
                _ => format!(";x{}", random.usize(..200)),
            };
            format!("r{row}{}", String::from_iter((0..size).map(name)))
        }));
        let mut options = ReadOptions::new().delimiter(Delimiter::Char(';')).lowercase(true);
        options = options.skip_bad_records(seed % 4 > 0).max_record_size([4, 10_000][random.usize(..2)]);
        options.extract = (seed % 3 == 0).then(|| "^x1.*|^r.*|é".into());

        let (lines, as_lines) = ("\n".to_owned() + &cells.join("\n"), options.clone().format(Format::Lines));
        let expected = TestRead { block_bytes: 500, ..TestRead::new(&as_lines) }.read(&[lines.as_bytes()]).0;
        let table = "Id,Tags\n".to_owned() + &rows(cells.len(), |row| format!("{row},{}", cells[row]));
        let found = TestRead::new(&options.key("Id")).read_twice(table.as_bytes(), 2, 3000);
        let with_key = |record: String| {
            format!("{}:{record}", record.split('+').find_map(|name| name.strip_prefix('r')).unwrap())
        };
        assert!(expected.records.is_err() || found.skipped == expected.skipped, "seed {seed}");
        assert_eq!(
            found.records,
            expected.records.map(|all| all.into_iter().map(with_key).collect()),
            "seed {seed}"
        );
    }
}

#[test]
fn a_bad_name_is_reported_before_the_fault_of_a_later_row() {
    let rest = rows(50, |row| format!("{row},<c><d>"));
    refused(format!("Id,Tags\n{rest}1,<a><b\x01>\n2,<a>\n3,<a>,too,wide\n{rest}"), &["line 52", "control"]);
}

/// A short run of what the fuzz targets do for long.
#[test]
fn mutated_files_never_panic_or_depend_on_blocks() {
    let pieces = [
        "\"",
        "\n",
        "\r",
        ",",
        "<",
        ">",
        "<!--",
        "-->",
        "<![CDATA[",
        "]]>",
        "<row ",
        "\\",
        "[",
        "\u{feff}",
        "\0",
        " ",
    ];
    let mut random = Rng::with_seed(2);
    for _ in 0..60 {
        for (text, _) in renderings(&random_records(&mut random, 4), &mut random) {
            let mut data = [&[random.u8(..), random.u8(..30)], text.as_bytes()].concat();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(2..data.len());
                let end = data.len().min(at + random.usize(..3));
                data.splice(at..end, pieces[random.usize(..pieces.len())].bytes());
            }
            testing::fuzz(random.choice(&Format::ALL[..5]).copied().filter(|_| random.u8(..4) == 0), &data);
        }
    }
}
