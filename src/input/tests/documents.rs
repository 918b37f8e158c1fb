//! JSON documents, pages of web APIs, and paths into nested values.

use super::*;

#[test]
fn the_records_are_found_in_any_usual_document() {
    for text in [
        r#"[["a","b"],["c"]]"#,
        "[\n  [\"a\", \"b\"],\n  [\"c\"]\n]\n",
        r#"[{"id":1,"tags":["a","b"]},{"id":2,"tags":["c"]}]"#,
        "{\n\"meta\": {\"count\": 2, \"note\": \"]}\\\"\"},\n\"results\": [{\"tags\": [\"a\",\"b\"]},\n{\"tags\": [\"c\"]}]}",
        "{\"items\":[{\"tags\":[\"a\",\"b\"]}],\"has_more\":true}\n{\"items\":[{\"tags\":[\"c\"]}],\"has_more\":false}\n",
        r#"{"hits":{"hits":[{"_source":{"tags":["a","b"]}},{"_source":{"tags":["c"]}}]}}"#,
        r#"{"id":{"0":1,"1":2},"tags":{"0":["a","b"],"1":["c"]}}"#,
    ] {
        gives(text, "a+b / c");
    }
}

#[test]
fn a_path_passes_through_lists() {
    let works = [
        r#"{"id":1,"by":[{"who":{"name":"Ash"}},{"who":{"name":"Elm"}},{"who":null}]}"#,
        r#"{"id":2,"by":[{"who":{"name":"Oak"}}]}"#,
    ];
    let page = format!("{{\"results\":[{}]}}", works.join(","));
    for text in [works.join("\n"), page.clone()] {
        gives_with(text, &column("by.who.name"), "Ash+Elm / Oak");
    }
    gives_with(page, &column("results.by.who.name"), "Ash+Elm / Oak");
    refused_with(works.join("\n"), &column("by"), &["--column by.who.name"]);
}

#[test]
fn a_path_leads_into_a_cell() {
    let json = "id,genres\n1,\"[{\"\"id\"\": 7, \"\"name\"\": \"\"Noir\"\"}, {\"\"id\"\": 8, \"\"name\"\": \"\"Sci Fi\"\"}]\"\n2,[]\n";
    for text in [json.to_owned(), json.replace("\"\"", "'")] {
        gives_with(&text, &column("genres.name"), "Noir+Sci Fi");
        refused_with(&text, &column("genres"), &["--column genres.name"]);
    }
}

#[test]
fn a_document_takes_every_option() {
    let text = r#"[{"order":1,"item":"Tea"},{"order":2,"item":"rye"},{"order":1,"item":"oat milk"}]"#;
    joins(text, &column("item").record_column("order").lowercase(true), "oat milk+tea / rye");
}

#[test]
fn a_document_longer_than_the_sample_is_read_whole_or_refused() {
    let text = format!("[{}[\"z\"]]", "[\"a\",\"b\"],".repeat(150_000));
    let records = seen(&text, &ReadOptions::new()).records.unwrap();
    assert_eq!((records.len(), &*records[150_000]), (150_001, "z"));
    refused_with(&text[..text.len() - 1], &skipping(), &["ends"]);
}

#[test]
fn two_lists_of_records_are_not_guessed_between() {
    let text = r#"{"old":[{"tags":["a","b"]}],"new":[{"tags":["c"]},{"tags":["d"]}]}"#;
    refused(text, &["--column old.tags", "--column new.tags"]);
    gives_with(text, &column("new.tags"), "c / d");
}

#[test]
fn a_table_as_lists_is_not_taken_for_baskets() {
    refused(
        r#"{"range": "A1:B3", "values": [["id", "tags"], ["1", "a, b"], ["2", "b"]]}"#,
        &["rows of a table"],
    );
    assert!(doubt(&rows(20, |n| format!("[{n}, \"a|b\"]"))).contains("rows of a table"));
}
