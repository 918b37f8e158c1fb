//! Text in other programs' formats, which would pass for lines of names.

use std::sync::LazyLock;

use regex::bytes::{RegexSet, RegexSetBuilder};

use crate::input::text::{lines, trim};
use crate::{ReadProblem, Remedy};

const AS_CSV: &str = "export the data itself as CSV";
const AS_RIS: &str = "export it as RIS or BibTeX";

/// A pattern for the first lines, what it shows, and the way out.
const FORMATS: [(&str, &str, &str); 22] = [
    (r"(?i)^@relation\s(?s:.*)^@attribute\s", "a Weka ARFF file", "save it as CSV in Weka"),
    (
        r"\A([@#%].*\n)*(\d+ )*\d+:\d+(\.\d+)?:[\d. ]+(:\d+)?$",
        "SPMF's format of items and utilities",
        "keep the items, as `cut -d: -f1` does",
    ),
    (r"\A.* #(SUP|UTIL): ?\d", "the patterns that SPMF found, not records", "give the file that it read"),
    (r"\A%%MatrixMarket", "a Matrix Market file", "write a row for each record and entity, as CSV"),
    (r"(?i)^\*(vertices|nodes) +\d", "a Pajek network", "give the records that it was made from"),
    (
        r"\A(.*\n)?((strict )?(di)?graph( \S+)?\s*[\[{]$)",
        "a graph in GML or DOT",
        "give the records that it was made from",
    ),
    (
        r"^(CREATE TABLE .*\(|INSERT INTO \S+ .*(VALUES|\()|COPY .* FROM stdin;|-- \w+ (database )?dump)",
        "an SQL dump",
        "restore it, and export the table as CSV",
    ),
    (
        r"\A(.*\n){0,3}[-+|:= ]*(---[ :]*[+|]|[+|][ :]*---)[-+|:= ]*$",
        "a table drawn in text, as Markdown and SQL shells have them",
        AS_CSV,
    ),
    (
        r"\A(.*\n){0,2}\xe2\x94\x8c\xe2\x94\x80",
        "a table drawn in text, as DuckDB and Polars print them",
        AS_CSV,
    ),
    (
        r"^(\[\d+ rows x \d+ columns\]|(Name: .*, )?(Length: \d+, )?dtype: \w+|\(\d+ rows?( affected)?\))$",
        "a table as a program prints it",
        AS_CSV,
    ),
    (r"\A(.*\n)?\[1\] (?s:.*)^\[\d+\] |\A\[\[1\]\]$", "what R prints", AS_CSV),
    (r"^%0 [A-Z].*\n%[A-Z0-9] ", "a bibliography in EndNote's tagged format", AS_RIS),
    (r"^RT [A-Z].*\n[A-Z][A-Z0-9] .*\n[A-Z][A-Z0-9] ", "a bibliography in RefWorks' tagged format", AS_RIS),
    (r"\AScopus\nEXPORT DATE", "a bibliography in Scopus's plain text", AS_RIS),
    (r"\A1[.:] (?s:.*)\bPMID: ?\d+", "PubMed's summaries or abstracts", "save them in its format \"PubMed\""),
    (r"^(SrcDatabase|Title|Author)-[^\x00-\x7f]+: ", "a bibliography in CNKI's text format", AS_RIS),
    (
        r"\A(---\n)?(#.*\n)*([\w-]+:\n)?(- [\w-]+:( .*)?\n(- )?[\w-]+:|- [\[-] ?\S.*\n- |[\w-]+:\n- )",
        "YAML",
        "convert it to JSON",
    ),
    (
        r"\Aversion https://git-lfs",
        "a pointer of Git LFS, not the file itself",
        "fetch that with `git lfs pull`",
    ),
    (r#"\A((//|/\*|#).*\n)+(\[?\{".*|\[?\{|\[)$"#, "JSON below a remark", "remove the remark"),
    (r"\A```", "text that starts with a Markdown fence", "remove that line and the last"),
    (
        r"\A(Error: |ERROR: |error: |FATAL: |Traceback \(most recent|40\d: Not Found|40\d Not Found)",
        "another program's error message",
        "check that the export succeeded",
    ),
    (
        r"\A(#.*\n)*1\t[^\t\n]+(\t[^\t\n]+){8}\n2\t[^\t\n]+(\t[^\t\n]+){3}\t_\t",
        "a CoNLL-U treebank",
        "write each sentence on a line",
    ),
];

/// What a text is and what to do about it, if it is one of these.
pub(super) fn foreign(text: &[u8]) -> Option<ReadProblem> {
    static PATTERNS: LazyLock<Option<RegexSet>> = LazyLock::new(|| {
        RegexSetBuilder::new(FORMATS.map(|format| format.0)).unicode(false).multi_line(true).build().ok()
    });
    let mut shown = Vec::new();
    let last = trim(text).rsplit(|&byte| byte == b'\n').next().map(trim);
    for line in lines(text).take(50).chain(last) {
        shown.extend(line.iter().take(2000).chain(b"\n"));
    }
    let (_, found, remedy) = FORMATS[PATTERNS.as_ref()?.matches(&shown).into_iter().next()?];
    Some(ReadProblem::unsupported(found, Remedy::new(remedy, [])))
}
