//! Zip, tar and Excel workbooks.

use std::io::{Cursor, Write};

use super::*;

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        let options = zip::write::SimpleFileOptions::default();
        writer.start_file(*name, options.compression_method(zip::CompressionMethod::Stored)).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, *content).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Each sheet has a name, and rows whose cells are separated by commas.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut listed, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (n, (name, text)) in sheets.iter().enumerate() {
        listed += &format!("<sheet name='{name}' sheetId='{n}' r:id='s{n}'/>");
        links += &format!("<Relationship Id='s{n}' Type='{KINDS}/worksheet' Target='worksheets/{n}.xml'/>");
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
        };
        let row = |line: &str| format!("<row>{}</row>", String::from_iter(line.split(',').map(cell)));
        let sheet = format!(
            "<worksheet><sheetData>{}</sheetData></worksheet>",
            String::from_iter(text.lines().map(row))
        );
        parts.push((format!("xl/worksheets/{n}.xml"), sheet));
    }
    let book = format!("<Relationship Id='b' Type='{KINDS}/officeDocument' Target='xl/workbook.xml'/>");
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{book}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{KINDS}'><sheets>{listed}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
    ]);
    zip(&Vec::from_iter(parts.iter().map(|(name, text)| (&**name, text.as_bytes()))))
}

#[test]
fn an_archive_is_read_like_a_directory() {
    let files: [(&str, &[u8]); 4] = [
        ("shop/README.md", b"Some made-up baskets\n"),
        ("shop/a.txt", b"tea;rye\n"),
        ("__MACOSX/shop/._a.txt", b"\0\x05\x16\x07"),
        ("shop/b.csv", b"id,tags\n1,oats;tea\n"),
    ];
    for pack in [zip, tar] {
        let archive = pack(&files);
        assert!(gives(&archive, "rye+tea / oats+tea").notes.contains("README.md"));
        gives_with(&archive, &ReadOptions::new().member("*.csv"), "oats+tea");
        refused_with(&archive, &ReadOptions::new().member("*.json"), &["no file fits", "b.csv"]);
        gives(pack(&[("inner.zip", &zip(&files))]), "rye+tea / oats+tea");
    }
}

#[test]
fn an_archive_that_is_cut_or_damaged_is_refused() {
    let text = rows(200, |n| format!("a{n} b"));
    for pack in [zip, tar] {
        let archive = pack(&[("a.txt", text.as_bytes())]);
        assert!(seen(&archive[..1000], &skipping()).records.is_err());
    }
    let mut archive = zip(&[("a.txt", text.as_bytes())]);
    let at = memchr::memmem::find(&archive, b"a150").unwrap();
    archive[at] = b'c';
    refused_with(archive, &skipping(), &["damaged"]);
}

#[test]
fn nesting_and_size_have_limits() {
    let nested = (0..3).fold(b"a b\n".to_vec(), |inner, _| zip(&[("inner", &inner)]));
    refused(nested, &["nesting", "2 levels"]);

    let mut header = tar::Header::new_gnu();
    header.set_path("huge.txt").unwrap();
    header.set_size(1 << 30);
    header.set_cksum();
    refused([header.as_bytes(), &[b'a'; 512][..]].concat(), &["unpacks to"]);
    refused(workbook(&[("Sheet", &format!("tags\n{}", "a".repeat(2 << 20)))]), &["a cell"]);
}

#[test]
fn the_first_sheet_that_has_the_column_is_read() {
    let book =
        workbook(&[("About", "Made up"), ("May", "id,tags\n1,tea;rye\n2,oats"), ("June", "id,tags\n3,figs")]);
    gives(&book, "rye+tea / oats");
    gives_with(&book, &ReadOptions::new().sheet("june"), "figs");
    refused_with(&book, &ReadOptions::new().sheet("July"), &["\"May\"", "--sheet"]);
}

#[test]
fn a_sheet_takes_every_shape_and_option() {
    // Day 45,292 is 1 January 2024.
    let book = workbook(&[("Sales", "order,item,day\n1,100,45291\n2,100,45292\n2,7,45292.5\n3,7,45300")]);
    let options = column("item").record_column("order");
    joins(&book, &options, "100 / 100+7 / 7");
    joins(&book, &options.date_column("day").date_format("excel").since("2024"), "100+7 / 7");
    gives(workbook(&[("Marks", "id,tea,rye,oats\n1,1,0,1\n2,0,1,1")]), "oats+tea / oats+rye");
}
