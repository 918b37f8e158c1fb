//! RIS, Web of Science, MEDLINE and BibTeX.

use super::*;

const RIS: &str = "Provider: A made-up library\r\n\r\n\
    TY  - JOUR\r\nAU  - Ash, P.\r\nAU  - Birch, Q.\r\nKW  - salt marsh\r\nKW  - birds, wading\r\nPY  - 2019\r\nER  - \r\n\r\n\
    TY  - BOOK\r\nTI  - No keywords\r\nPY  - 2020\r\nER  -\r\n\
    TY  - JOUR\r\nAU  - Ash, P.\r\nKW  - tides\r\nKW  - salt marsh\r\nPY  - 2021\r\nER  - \r\n";

const BIBTEX: &str = r#"% Saved by a made-up program
@string{jm = "Journal of Marshes"}
@comment{keywords = {not, these}}
@Article{ash19,
  Author = {M{\"u}ller, P. and {Birch and Sons} and Garc\'{\i}a, Q.},
  journal = jm, year = 2019,
  keywords = "{DNA} repair; salt
     marsh; R\&D"
}
@book(elm21, author = "Elm, R.", keywords = {tides; salt marsh}, year = {2021})
"#;

#[test]
fn ris_has_a_value_on_each_line() {
    gives(RIS, "birds, wading+salt marsh / salt marsh+tides");
    gives(utf16(&format!("\u{feff}{RIS}"), u16::to_le_bytes), "birds, wading+salt marsh / salt marsh+tides");
    gives(RIS.replace("  - ", "\u{a0} –\u{a0}"), "birds, wading+salt marsh / salt marsh+tides");
    gives_with(RIS, &column("AU"), "Ash, P.+Birch, Q. / Ash, P.");
    gives_with(RIS, &ReadOptions::new().since("2021"), "salt marsh+tides");
    refused_with(RIS, &column("DE"), &["\"KW\"", "\"AU\""]);
}

#[test]
fn web_of_science_wraps_keywords_and_lists_authors() {
    let text = "FN A made-up index\nVR 1.0\nPT J\nAU Ash, P\n   Birch, Q\nDE wading birds; salt\n   marsh; tides\nER\n\n\
                PT J\nAU Elm, R\nDE salt marsh\nER\n\nEF\n";
    gives(text, "salt marsh+tides+wading birds / salt marsh");
    gives_with(text, &column("AU"), "Ash, P+Birch, Q / Elm, R");
    gives(
        text.repeat(2),
        "salt marsh+tides+wading birds / salt marsh / salt marsh+tides+wading birds / salt marsh",
    );
}

#[test]
fn medline_joins_wrapped_headings() {
    let text = "\nPMID- 1\nMH  - Birds/*anatomy &\n      histology\nMH  - Wetlands\nFAU - Ash, Pat\n\nPMID- 2\nMH  - Models, Biological\n";
    gives(text, "Birds/*anatomy & histology+Wetlands / Models, Biological");
    gives_with(text, &column("FAU"), "Ash, Pat");
}

#[test]
fn bibtex_loses_its_braces_and_escapes() {
    gives(BIBTEX, "DNA repair+R&D+salt marsh / salt marsh+tides");
    gives_with(BIBTEX, &column("author"), "Birch and Sons+García, Q.+Müller, P. / Elm, R.");
    gives_with(BIBTEX, &column("journal"), "Journal of Marshes");
    gives_with(BIBTEX, &ReadOptions::new().until("2020"), "DNA repair+R&D+salt marsh");
}

#[test]
fn merged_exports_keep_their_own_conventions() {
    let entries = ["tea, rye", "tea, oats", "figs, dried; rye", "oats; tea", "kale, rye"];
    gives(
        entries.map(|keywords| format!("@book{{b, keywords = {{{keywords}}}}}\n")).concat(),
        "rye+tea / oats+tea / figs, dried+rye / oats+tea / kale+rye",
    );
    gives_with(RIS.replacen("AU  -", "A1  -", 2), &column("AU"), "Ash, P.+Birch, Q. / Ash, P.");
}

#[test]
fn a_bibliography_that_is_cut_short_is_refused() {
    refused(&RIS[..RIS.len() - 20], &["line 15", "whole entry"]);
    refused(&BIBTEX[..BIBTEX.len() - 20], &["line 10"]);
    let seen = gives_with(&RIS[..RIS.len() - 20], &skipping(), "birds, wading+salt marsh");
    assert!(seen.skipped.contains("\"malformed\":1"));
}

#[test]
fn scopus_authors_keep_their_initials() {
    let text = "Authors,Title\n\"Ash, P., van Birch, Q.R., Elm, S.-T.\",One\n\"Ash, P.\",Two\n[No author name available],Three\n";
    gives_with(text, &column("Authors"), "Ash, P.+Elm, S.-T.+van Birch, Q.R. / Ash, P.");
}

#[test]
fn other_programs_formats_are_refused_by_name() {
    for (text, name) in [
        ("// made up\n{\"results\":[\n{\"tags\":[\"a\"]}]}\n", "JSON"),
        ("%0 Journal Article\n%A Ash, P.\n%K tides\n", "EndNote"),
        ("@relation shop\n@attribute tea {t}\n@data\nt\n", "ARFF"),
        ("1 2 3:9:3 3 3\n2 4:5:1 4\n", "SPMF"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 1\n", "Matrix Market"),
        ("| id | tags |\n|---|---|\n| 1 | a b |\n", "drawn in text"),
        ("CREATE TABLE posts (id int);\nINSERT INTO posts VALUES (1);\n", "SQL dump"),
        ("version https://git-lfs.example/spec/v1\noid sha256:00\nsize 9\n", "Git LFS"),
    ] {
        refused(text, &[name]);
    }
}
