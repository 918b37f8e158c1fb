//! Files that must be refused, with the place, the cause and the way out.

use super::*;
use crate::input::Format;

#[test]
fn a_table_or_baskets() {
    let both = ["0: ", "--column", "--format lines"];
    refused(rows(10, |n| format!("w{n},a{n}")), &both);
    refused(rows(10, |n| format!("{n}\t{}", ["a,b", "c"][n % 2])), &both);
    refused(rows(10, |n| format!("{n},{}", ["a|b", "c|d|e"][n % 2])), &both);
    refused(rows(2000, |n| if n == 900 { "cut".into() } else { format!("w{n},a") }), &both);
    for text in [
        "paper,author\nw1,x\nw1,y\n",
        "Id,Labels\n1,<a><b>\n",
        "nr;stichworte\n1;a b\n2;c\n",
        ",labels\n0,a b\n",
        "Id,Labels,Closed\n1,a b,\n2,c,\n",
        "Id,Tags\n1,a,b\n2,c,d,e\n",
        "1,<a><b>\n2,<c>\n",
        "Id,Labels\n1,<a><b>\nId,Tags\n2,<c><d>\n",
        "Topics\n<a><b>\n<c>\n",
        "keywords\na;b\nc\n",
        "Id\n1\n1\n2\n",
        "0,1,2\na,b,\nc,d,e\n",
        ",0,1,2\n0,a,b,\n1,c,d,e\n",
        "Report\n\npaper,author\nw1,x\nw1,y\n",
    ] {
        refused(text, &both);
    }
    refused("Item 1,Item 2,Item 3\n".to_owned() + &rows(12, |n| format!("a{n},b,")), &both);
}

#[test]
fn a_column_that_is_not_there() {
    let table = "Id,Labels\n1,<a><b>\n";
    refused_with(
        table,
        &ReadOptions::new().column("topics"),
        &["\"topics\"", "\"Id\", \"Labels\"", "--column"],
    );
    refused_with(table, &ReadOptions::new().format(Format::Table), &["\"tags\"", "\"Labels\""]);
    refused_with(
        table,
        &ReadOptions::new().column("labels").record_column("x"),
        &["\"x\"", "--record-column"],
    );
    refused_with(table, &ReadOptions::new().column("labels").key("x"), &["\"x\"", "--key"]);
    refused_with(
        table,
        &ReadOptions::new().column("labels").since("2020"),
        &["CreationDate", "--date-column"],
    );
    refused("{\"id\":1,\"labels\":[\"a\"]}\n", &["\"labels\"", "--column"]);
    let long = ReadOptions::new().record_column("user").column("item");
    refused_with("1\t10\t5\n1\t12\t3\n", &long, &["--no-header"]);
    joins("user item rating\n1 a 5\n1 b 3\n", &long, "a+b");
    refused_with("a b\n", &ReadOptions::new().key("Id"), &["--key"]);
    refused_with("[\"a\"]\n", &ReadOptions::new().since("2020"), &["--since"]);
}

#[test]
fn repeated_columns_that_differ() {
    let table = "Id,Tags,Tags\n1,<a>,\n2,<b>,<c>\n";
    refused(table, &["line 3", "--column Tags#2"]);
    gives_with(table, &ReadOptions::new().column("tags#2"), "c");
    gives_with("Tags,tags\n<a>,<b>\n", &ReadOptions::new().column("tags"), "b");
    refused("Id,Tags\n1,a b\nTags,Id\nc d,2\n", &["line 3", "second header"]);
}

#[test]
fn a_quote_that_swallows_rows_cannot_be_skipped() {
    for text in
        ["Id,Tags\n1,\"<a><b>\n2,<b><c>\n", "Id,Tags\n1,\"<a><b>\n2,\"<b><c>\"\n", "a,b\n\"c,d\ne,f\n"]
    {
        refused(text, &["0: line 2", "quote"]);
        refused_with(text, &skipping(), &["0: line 2", "quote"]);
    }
    refused("id\ttitle\ttags\n1\tx\t\"a b\"\n2\t\"open\tc\n3\ty\td\n", &["0: line 3", "quote"]);
    gives_with("Id,Tags\n1,<a><b>\n2,\"<b><", &skipping(), "a+b");
}

#[test]
fn a_bad_record_stops_the_run_or_is_counted() {
    let long_name = "x".repeat(1025);
    let huge = Vec::from_iter((0..10_001).map(|n| n.to_string())).join(" ");
    for (text, line, word, reason) in [
        (format!("a b\n\n{long_name} c\nd\n"), 3, "1,024", "name_too_long"),
        (format!("a b\r{huge}\rd\r"), 2, "--max-record-size", "record_too_large"),
        ("a b\r\nc\x1b[0m e\r\nd\r\n".into(), 2, "\\u{1b}", "control_character"),
        ("a b\nc\0 e\nd\n".into(), 2, "control", "control_character"),
        ("a b\nc\u{feff}e f\nd\n".into(), 2, "joined", "control_character"),
        ("a,b\n\"c\ne\",f\nd\n".into(), 2, "line end", "control_character"),
        ("Id,Body,Tags\n1,\"\n\n\",<a><b>\n2,<c>\n3,,<d>\n".into(), 5, "3 columns", "malformed"),
        ("Id,Tags\n1,<a><b>\n2,x,<c>\n3,<d>\n".into(), 3, "2 columns", "malformed"),
        ("Id,Tags\n1,<a><b>\n2,<c><e\n3,<d>\n".into(), 3, "cut", "malformed"),
        ("Id,Tags\n1,['a' 'b']\n2,['c' 'e]\n3,['d']\n".into(), 3, "not a list", "malformed"),
        ("[\"a\",\"b\"]\n[\"c\",\"e\n[\"d\"]\n".into(), 2, "cut", "malformed"),
        ("[\"a\",\"b\"]\n[\"c\"][\"e\"]\n[\"d\"]\n".into(), 2, "not a list", "malformed"),
        ("[\"a\",\"b\"]\n[\"\\ud83e\"]\n[\"d\"]\n".into(), 2, "not valid", "invalid_text"),
        (
            "{\"tags\":[\"a\",\"b\"]}\n{\"tags\":[\"c\"],\"x\n{\"tags\":[\"d\"]}\n".into(),
            2,
            "JSON",
            "malformed",
        ),
        ("// note\n{\"tags\":[\"a\",\"b\"]}\n{\"tags\":[\"d\"]}\n".into(), 1, "JSON", "malformed"),
        (
            posts(
                "<row PostTypeId='1' Tags='|a|b|'/>\n<row PostTypeId='2' Bo\n<row PostTypeId='1' Tags='|d|'/>",
            ),
            4,
            "cut",
            "malformed",
        ),
    ] {
        refused(&text, &[&format!("0: line {line}: "), word, "--skip-bad-records"]);
        let seen = gives_with(&text, &skipping(), "a+b / d");
        assert_eq!(seen.skipped, format!("{{\"{reason}\":1}}"));
        assert!(seen.notes.contains(&format!("on line {line}: ")), "{}", seen.notes);
    }
}

#[test]
fn the_limits_themselves_are_allowed() {
    let name = "é".repeat(512);
    gives(format!(" {} ,a\n", "e\u{301}".repeat(512)), &format!("a+{name}"));
    gives_with("a b c b a\n", &ReadOptions::new().max_record_size(3), "a+b+c");
    let full = Vec::from_iter((0..20_000).map(|n| (n % 10_000).to_string())).join(" ") + "\n";
    assert_eq!(seen(full, &ReadOptions::new()).records.unwrap()[0].split('+').count(), 10_000);
}

#[test]
fn a_bad_row_spoils_its_long_record() {
    let text = "Id,Tag\n1,a\n2,c\n1,b\n2,\x07\n3,d\n3,e\n3,f\n,g\n";
    refused(text, &["line 5", "control"]);
    let seen = joins(text, &skipping().max_record_size(2), "a+b");
    assert_eq!(seen.skipped, r#"{"bad_key":1,"control_character":1,"record_too_large":1}"#);
    refused_with(
        "Id,Tag\n7,a\n7,b\n",
        &ReadOptions::new().max_record_size(1),
        &["0: the record \"7\"", "--max-record-size"],
    );
}

#[test]
fn a_row_over_the_limit_is_refused_within_the_smallest_budget() {
    let text = ["a b\n", &"x".repeat(65 << 20), "\nd\n"].concat();
    let (stopped, _) = TestRead::new(&ReadOptions::new()).read(&[text.as_bytes()]);
    assert!(stopped.records.unwrap_err().starts_with("0: line 2: the row is over the limit of 64 MiB"));
    let (skipped, _) = TestRead::new(&skipping()).read(&[text.as_bytes()]);
    assert_eq!(
        (skipped.records.unwrap().join(" / "), &*skipped.skipped),
        ("a+b / d".into(), r#"{"row_too_long":1}"#)
    );
    let (large, _) = TestRead::new(&skipping()).read(&[&text.as_bytes()[..50 << 20]]);
    assert!(
        large
            .records
            .unwrap_err()
            .starts_with("a memory budget of 64M is too small for the row of 50M on line 2 of 0")
    );
}

#[test]
fn names_in_two_encodings() {
    for text in [b"caf\xc3\xa9 a\nb\nno\xebl c\n".as_slice(), b"\xef\xbb\xbfcaf\xc3\xa9 a\nb\nno\xebl c\n"] {
        refused(text, &["line 3", "--encoding"]);
        gives_with(text, &skipping(), "a+café / b");
    }
    refused(b"no\xebl c\ncaf\xc3\xa9 a\n", &["0: line 1", "line 2", "--encoding"]);
    gives_with(b"no\xebl c\ncaf\xc3\xa9 a\n", &skipping(), "a+café");
    let late = [b"no\xebl c\n", rows(300_000, |_| "a b".into()).as_bytes(), "café a\n".as_bytes()].concat();
    refused_with(late, &skipping(), &["0: line 1", "line 300002", "--encoding utf-8"]);
    refused(&utf16("\u{feff}a b\nc d", u16::to_le_bytes)[..15], &["line 2"]);
}

#[test]
fn a_posts_file_that_is_not_whole() {
    let text = posts("<row Id=\"1\" PostTypeId=\"1\" Tags=\"|a|b|\" />\n<row Id=\"2\" PostTypeId=\"2\" />");
    for end in 9..text.len() {
        refused(&text[..end], &["0: "]);
        refused_with(&text[..end], &skipping(), &["0: "]);
    }
    let cut = text.strip_suffix("</posts>").unwrap();
    refused(cut, &["</posts> is missing"]);
    refused(format!("{cut}{text}"), &["</posts> is missing"]);
    refused(format!("{text}\n<users><row Id=\"1\"/></users>"), &["rows follow </posts>"]);
}

#[test]
fn what_is_not_records_is_named() {
    refused(
        "<?xml version=\"1.0\"?>\n<posthistory>\n<row Id=\"1\"/></posthistory>",
        &["PostHistory.xml", "Posts.xml"],
    );
    refused("<tags>\n  <row Id=\"1\" TagName=\"a\"/>\n</tags>", &["Tags.xml"]);
    refused("<!DOCTYPE html>\n<html><body>Not found</body></html>", &["<html>", "not a Posts.xml"]);
    refused("<html>\n<body>Not found</body>\n</html>\n", &["<html>"]);
    refused("TY  - JOUR\nAU  - Lee, A.\nER  - \n", &["\"KW\"", "--column"]);
    refused("1::10::5\n1::12::3\n", &["--no-header"]);
    refused("Error: query timed out\n", &["error message"]);
    refused("{\"tags\":[{\"name\":\"a\"}]}\n", &["--column tags.name"]);
    refused("{\"tags\":[\"a\"]}\n{\"tags\":[{\"name\":\"c\"}]}\n", &["line 2", "objects", "--column"]);
    refused("```csv\na,b\n```\n", &["Markdown"]);
    refused_with(b"\x89PNG\r\n\x1a\n", &skipping(), &["picture"]);
    refused_with(Vec::from_iter((0..=255).rev().skip(9).cycle().take(4000)), &skipping(), &["not text"]);
    for empty in ["", "\u{feff}\r\n \n", "Id,Tags\n", "<posts/>", "[]\n"] {
        refused(empty, &["0: ", "no records"]);
    }
    refused("Id,Tags\n1,\n", &["no records", "no entities: 1"]);
}

#[test]
fn a_delimiter_that_shows_only_after_the_sample() {
    refused(rows(600_000, |_| "a".into()) + "b c\n", &["line 600001", "--delimiter"]);
}
