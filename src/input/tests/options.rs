//! The reading options, and what an index remembers.

use tempfile::NamedTempFile;

use super::*;
use crate::input::{Delimiter, Remembered};

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

fn built(content: &str, options: &ReadOptions) -> Remembered {
    let (_, kept) = TestRead::new(options).read(&[content.as_bytes()]);
    serde_json::from_str(&serde_json::to_string(&kept.unwrap().0).unwrap()).unwrap()
}

fn added(stored: &Remembered, content: &str, options: &ReadOptions) -> Result<String, String> {
    let testing = TestRead { stored: Some(stored), ..TestRead::new(options) };
    testing.read_twice(content.as_bytes(), 2, 5).records.map(|records| records.join(" / "))
}

#[test]
fn names_are_lowered_extracted_replaced_and_excluded() {
    gives_with("Rust RUST ÉCOLE\n", &ReadOptions::new().lowercase(true), "rust+école");
    let pacs = ReadOptions::new().extract(r"^\d\d\.\d\d");
    let seen = gives_with("05.45.Xt 05.45.-a 89.75.Hc\nnone\n02.50\n", &pacs, "05.45+89.75 / 02.50");
    assert_eq!(seen.skipped, r#"{"no_entities":1}"#);
    let (synonyms, exclude) =
        (file("JS,ecmascript\necmascript,javascript\nx,y\n"), file("Y\r\n\r\n\"a, b\"\n"));
    let options = ReadOptions::new().lowercase(true).synonyms(synonyms.path()).exclude(exclude.path());
    gives_with("js\tJavaScript\tx\ta, b\tz\n", &options, "javascript+z");
}

#[test]
fn synonyms_in_any_shape() {
    for content in [
        b"py\tpython\n".to_vec(),
        b"py   python\npython python\n".to_vec(),
        b"from;to\r\npy;python\r\n".to_vec(),
        b"Id,TargetTagName,SourceTagName,ApprovalDate\n\"1\",\"python\",\"py\",\"\"\n".to_vec(),
        utf16("\u{feff}py\tpython\r\n", u16::to_le_bytes),
    ] {
        gives_with("py from\n", &ReadOptions::new().synonyms(file(content).path()), "from+python");
    }
    for (content, word) in [
        ("a,b\nb,c\nc,a\n", "circle"),
        ("a,b\na,c\n", "line 2"),
        ("a,b\nc\n", "line 2"),
        ("a,b,c\n", "two columns"),
    ] {
        refused_with("a b\n", &ReadOptions::new().synonyms(file(content).path()), &[word]);
    }
}

#[test]
fn dates_keep_a_half_open_window() {
    let window = ReadOptions::new().since("2020-02").until("2020-03-01T00:00:00Z");
    let dates =
        ["2020-01-31T23:59:59.999", "2020-02-01", "2020-03-01 00:30:00+01:00", "2020-03-01T00:00:00.000"];
    let table = "tags,creation_date\n".to_owned() + &rows(4, |n| format!("<a><t{n}>,{}", dates[n])) + ",\n";
    let xml =
        posts(&rows(4, |n| format!("<row PostTypeId='1' Tags='|a|t{n}|' CreationDate='{}'/>", dates[n])));
    let json = rows(4, |n| format!("{{\"tags\":[\"a\",\"t{n}\"],\"CreationDate\":\"{}\"}}", dates[n]));
    for text in [table, xml, json] {
        assert!(gives_with(text, &window, "a+t1 / a+t2").skipped.contains("\"outside_dates\":2"));
    }
    let (swappable, window) =
        ("Tags,When\n<a>,01/02/2020 9:30\n<b>,02/01/2020\n", window.date_column("when"));
    refused_with(swappable, &window.clone().skip_bad_records(true), &["line 2", "--date-format"]);
    gives_with(swappable, &window.clone().date_format("%d/%m/%Y"), "a");
    gives_with(swappable, &window.clone().date_format("%m/%d/%Y"), "b");
    gives_with("Tags,When\n<a>,43862\n<b>,43861\n", &window, "a");
    refused_with("Tags,When\n<a>,438\n", &window, &["line 2", "number"]);
    refused_with("Tags,When\n<a>,\n", &window, &["line 2", "no date"]);
    refused_with("", &ReadOptions::new().since("01/02/2020"), &["--since", "ISO 8601"]);
    refused_with("", &ReadOptions::new().since("2021").until("2020"), &["before"]);
}

#[test]
fn keys_pass_on_with_records_and_removals() {
    let (keyed, expected) = (ReadOptions::new().key("id"), "1:a+b / 2: / 1:");
    gives_with("Id,Tags,DeletionDate\n 1 ,<a><b>,\n2,,\n,,\n1,<a>,2020-01-01\n", &keyed, expected);
    gives_with(
        "{\"_id\":9,\"id\":1,\"tags\":[\"a\",\"b\"]}\n{\"id\":\"2\"}\n{\"id\":1,\"tags\":[]}\n",
        &keyed,
        expected,
    );
    let rows = "<row Id='1' PostTypeId='1' Tags='|a|b|'/><row Id='2' PostTypeId='1'/><row Id='1' PostTypeId='1' Tags='|a|' DeletionDate='2020'/>";
    gives_with(posts(rows), &keyed, expected);
    joins("Id,Tag\n1,a\n2,\n1,b\n", &keyed, "1:a+b / 2:");
    refused_with("Id,Tags\n1,<a>\n,<b>\n", &keyed, &["line 3", "--key"]);
}

#[test]
fn an_index_remembers_its_delimiter() {
    let none = ReadOptions::new();
    let commas = built("whole milk,bread\ntea\n", &none);
    for (day, expected) in [
        ("whole milk\n", "whole milk"),
        ("this;that\n", "this;that"),
        ("\"Lee, A.\"\n", "Lee, A."),
        ("a b\tc\n", "a b+c"),
        ("[\"a b\",\"c\"]\n", "a b+c"),
        ("", ""),
    ] {
        assert_eq!(added(&commas, day, &none).as_deref(), Ok(expected));
    }
    assert!(added(&commas, &rows(20, |n| format!("a{n},b")), &none).is_ok());
    assert_eq!(
        added(&commas, "whole milk\n", &none.clone().delimiter(Delimiter::Char(' '))).unwrap(),
        "milk+whole"
    );
    let tabs = built("Lee, A.\tKim, B.\n", &none);
    assert_eq!(added(&tabs, "Lee, A.\n", &none).unwrap(), "Lee, A.");
    assert!(added(&tabs, &rows(20, |n| format!("a{n},b")), &none).unwrap_err().contains("--delimiter"));
    assert_eq!(added(&built("\"a,b\"\n", &none), "\"c,d\"\n", &none).unwrap(), "c+d");
}

#[test]
fn what_an_index_remembers_does_not_explain_away_a_different_file() {
    let none = ReadOptions::new();
    let spaces = built("whole milk\n", &none);
    assert!(
        added(&spaces, "whole milk,tea\ngreen tea,rye bread,jam\n", &none)
            .unwrap_err()
            .contains("--delimiter")
    );
    let tables = built("Id,Tags\n1,a|b\n", &none);
    assert!(added(&tables, "2,c|d\n3,e|f\n", &none).unwrap_err().contains("no header"));
    assert_eq!(added(&tables, "c d\n", &none).unwrap(), "c+d");
}

#[test]
fn a_key_that_pandas_made_a_float_is_the_same_key() {
    gives_with(
        "Id,Tags\n7.0,<a>\n7.10,<b>\nv1.0,<c>\n",
        &ReadOptions::new().key("Id"),
        "7:a / 7.10:b / v1.0:c",
    );
}

#[test]
fn an_index_remembers_its_columns_and_options() {
    let (none, synonyms) = (ReadOptions::new(), file("tea,green tea\n"));
    let options = ReadOptions::new().column("items").key("nr").lowercase(true).synonyms(synonyms.path());
    let stored = built("nr,items\n1,a;b\n", &options);
    assert_eq!(
        added(&stored, "Items\tNr\nWhole Milk\t2\nTea\t3\n", &none).unwrap(),
        "2:whole milk / 3:green tea"
    );
    assert_eq!(added(&stored, "nr,items\n", &options).unwrap(), "");
    for (other, flag) in [
        (none.clone().key("id"), "--key"),
        (none.clone().extract("a"), "--extract"),
        (none.clone().min_frequency(2), "--min-frequency"),
    ] {
        assert!(added(&stored, "nr,items\n", &other).unwrap_err().contains(flag));
    }
    let long = built("paper,author\n1,a\n", &ReadOptions::new().record_column("paper").column("author"));
    assert_eq!(added(&long, "paper,author\n2,a\n2,b\n", &none).unwrap(), "a+b");
    assert_eq!(added(&built("a b\n", &none), "Id,Tags\n", &none).unwrap(), "");
}

#[test]
fn each_input_is_detected_for_itself_with_the_earlier_ones_in_mind() {
    let read = |files: &[&[u8]]| TestRead::new(&ReadOptions::new()).read(files).0;
    assert_eq!(
        read(&[b"whole milk,tea\n", b"whole milk\n"]).records.unwrap(),
        ["tea+whole milk", "whole milk"]
    );
    let mixed = read(&[b"caf\xe9,b\n", b"", "café c\n".as_bytes(), b"caf\xe9,d\n"]);
    assert_eq!(mixed.records.unwrap(), ["b+café", "c+café", "café+d"]);
    assert!(
        mixed.notes.contains("1: no records") && mixed.notes.contains("an earlier input had"),
        "{}",
        mixed.notes
    );
    assert!(read(&[b"caf\xe9 b\n", b"caf\xe9 \xc3\xa9\n"]).records.unwrap_err().starts_with("1: line 1"));
}
