use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaDataWriter};
use parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion,
};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::*;

const LIST: &str = "optional group tags (LIST) { repeated group list { optional binary element (STRING); } }";

/// A file of one column and one row group.
fn file<T: DataType>(
    field: &str,
    properties: WriterPropertiesBuilder,
    values: &[T::T],
    (defined, repeats): (&[i16], &[i16]),
) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {field} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    let given = |levels| Some(levels).filter(|levels: &&[i16]| !levels.is_empty());
    column.typed::<T>().write_batch(values, given(defined), given(repeats)).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.into_inner().unwrap()
}

fn open(bytes: &[u8]) -> Result<ParquetFile> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    ParquetFile::open(&Job::for_test(1), "made-up.parquet", file, bytes.len() as u64)
}

/// The first column, with a list's items joined by `|`.
fn cells(bytes: &[u8]) -> Result<Vec<String>> {
    let (parquet, mut cells) = (open(bytes)?, Vec::new());
    for part in 0..if parquet.header().is_empty() { 0 } else { parquet.first_rows.len() } {
        assert!(parquet.memory_per_part(&[0]) < 64 << 20);
        parquet.read(part, &[0], &mut |row| {
            cells.push(match &row[0] {
                CellValue::Text(text) => String::from_utf8_lossy(text).into_owned(),
                CellValue::List(items) => String::from_utf8_lossy(&items.join(&b'|')).into_owned(),
                _ => "NULL".to_owned(),
            });
            true
        })?;
    }
    Ok(cells)
}

/// Random lists, some null, some empty, some with null items, and what they should read as.
fn lists(rows: usize, properties: WriterPropertiesBuilder) -> (Vec<u8>, Vec<String>) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut values, mut defined, mut repeats, mut expected) = (vec![], vec![], vec![], vec![]);
    for row in 0..rows {
        let slots = if row == 1000 { 20_000 } else { random.usize(..6) };
        let mut items = Vec::new();
        for slot in 0..slots.max(1) {
            repeats.push(i16::from(slot > 0));
            defined.push(if slots == 0 { random.i16(0..2) } else { 3 - i16::from(random.u8(..9) == 0) });
            items.extend((defined.last() == Some(&3)).then(|| format!("tag{}", random.u8(..))));
        }
        values.extend(items.iter().map(|item| ByteArray::from(item.as_str())));
        expected.push(if items.is_empty() { "NULL".to_owned() } else { items.join("|") });
    }
    let properties = properties.set_data_page_row_count_limit(rows / 3).set_write_batch_size(7);
    (file::<ByteArrayType>(LIST, properties, &values, (&defined, &repeats)), expected)
}

fn layouts() -> [WriterPropertiesBuilder; 7] {
    let plain = || WriterProperties::builder().set_dictionary_enabled(false);
    [
        WriterProperties::builder(),
        WriterProperties::builder().set_writer_version(WriterVersion::PARQUET_2_0),
        plain().set_compression(Compression::SNAPPY),
        plain().set_compression(Compression::GZIP(Default::default())),
        plain().set_compression(Compression::BROTLI(Default::default())),
        plain().set_encoding(Encoding::DELTA_LENGTH_BYTE_ARRAY),
        plain()
            .set_writer_version(WriterVersion::PARQUET_2_0)
            .set_compression(Compression::ZSTD(Default::default())),
    ]
}

#[test]
fn lists_read_the_same_in_every_page_layout() {
    for properties in layouts() {
        let (bytes, expected) = lists(3000, properties);
        assert_eq!(cells(&bytes).unwrap(), expected);
    }
}

#[test]
fn older_spellings_of_a_list_are_lists() {
    let values = ["a", "b", "c"].map(ByteArray::from);
    for field in [
        "repeated binary tags (UTF8);",
        "required group tags (LIST) { repeated binary array (UTF8); }",
        "required group tags (LIST) { repeated group bag { required binary array_element (UTF8); } }",
    ] {
        let bytes = file::<ByteArrayType>(
            field,
            WriterProperties::builder(),
            &values,
            (&[1, 1, 0, 1], &[0, 1, 0, 0]),
        );
        assert_eq!(open(&bytes).unwrap().header(), ["tags"]);
        assert_eq!(cells(&bytes).unwrap(), ["a|b", "NULL", "c"]);
    }
}

/// The file with its column's part of the footer changed.
fn with_footer(bytes: &[u8], change: impl Fn(ColumnChunkMetaData) -> ColumnChunkMetaData) -> Vec<u8> {
    let ParquetFile { source, metadata, .. } = open(bytes).unwrap();
    let mut builder = metadata.into_builder();
    let mut groups = builder.take_row_groups();
    groups[0].columns_mut()[0] = change(groups[0].column(0).clone());
    let mut changed = bytes[..source.footer().unwrap().start as usize].to_vec();
    ParquetMetaDataWriter::new(&mut changed, &builder.set_row_groups(groups).build()).finish().unwrap();
    changed
}

#[test]
fn the_known_mistakes_of_older_writers_are_corrected() {
    let by = |writer: &str| {
        let properties = WriterProperties::builder().set_created_by(writer.into());
        properties.set_statistics_enabled(EnabledStatistics::None).set_offset_index_disabled(true)
    };
    let (bytes, expected) = lists(12, by("any").set_dictionary_enabled(false));
    let at_zero = |chunk: ColumnChunkMetaData| {
        chunk.into_builder().set_dictionary_page_offset(Some(0)).build().unwrap()
    };
    assert_eq!(cells(&with_footer(&bytes, at_zero)).unwrap(), expected);

    // In Thrift, the total of 12 rows is followed by a list of one row group.
    let total = bytes.windows(4).rposition(|field| field == [0x16, 2 * 12, 0x19, 0x1C]).unwrap() + 1;
    let with_total = |rows: u8| cells(&[&bytes[..total], &[2 * rows], &bytes[total + 1..]].concat());
    assert_eq!(with_total(0).unwrap(), expected);
    assert!(with_total(11).unwrap_err().to_string().contains("row counts disagree"));

    let short = |chunk: ColumnChunkMetaData| {
        let size = chunk.compressed_size() - 14;
        chunk.into_builder().set_total_compressed_size(size).build().unwrap()
    };
    let read = |writer| cells(&with_footer(&lists(12, by(writer)).0, short));
    for writer in ["parquet-mr", "parquet-mr version 1.2.8 (build 0)"] {
        assert_eq!(read(writer).unwrap(), expected);
    }
    assert!(read("parquet-mr version 1.12.0").unwrap_err().to_string().contains("damaged"));
}

#[test]
fn binary_ids_that_differ_in_white_space_stay_apart() {
    let ids = [&b"a1"[..], b"a1 ", b"\ta1", b"\xff"].map(|id| ByteArray::from(id.to_vec()));
    let bytes = file::<ByteArrayType>("required binary id;", WriterProperties::builder(), &ids, (&[], &[]));
    let options = crate::ReadOptions::new().key("id").column("id").skip_bad_records(true);
    let keys = crate::input::testing::TestRead::new(&options).read(&[&bytes]).0.records.unwrap();
    let keys = Vec::from_iter(keys.iter().filter_map(|record| record.split(':').next()));
    assert_eq!(keys[..3], ["a1", "0x613120", "0x096131"]);
}

#[test]
fn numbers_and_dates_become_text() {
    fn text<T: DataType>(kind: &str, note: &str, values: &[T::T]) -> Vec<String> {
        let field = format!("required {kind} x {note};");
        cells(&file::<T>(&field, WriterProperties::builder(), values, (&[], &[]))).unwrap()
    }
    assert_eq!(text::<Int32Type>("int32", "", &[7, -1]), ["7", "-1"]);
    assert_eq!(text::<Int64Type>("int64", "(INTEGER(64,false))", &[-1]), ["18446744073709551615"]);
    assert_eq!(text::<Int32Type>("int32", "(DECIMAL(5,2))", &[1205, -5]), ["12.05", "-0.05"]);
    assert_eq!(text::<ByteArrayType>("binary", "(DECIMAL(5,0))", &[vec![0xFF, 0].into()]), ["-256"]);
    assert_eq!(text::<DoubleType>("double", "", &[12.0, f64::NAN, 0.5]), ["12", "NULL", "0.5"]);
    assert_eq!(
        text::<Int32Type>("int32", "(DATE)", &[19_000, i32::MAX]),
        ["2022-01-08", "a date out of range"]
    );
    for (unit, tick) in [("MILLIS", 1), ("MICROS", 1000), ("NANOS", 1_000_000)] {
        let stamps =
            text::<Int64Type>("int64", &format!("(TIMESTAMP({unit},false))"), &[86_401_500 * tick, -tick]);
        assert_eq!(stamps, ["1970-01-02T00:00:01.5", "1969-12-31T23:59:59.999"]);
    }
}

#[test]
fn a_column_with_no_text_is_refused_by_name() {
    let refusal = |field, levels| {
        cells(&file::<Int32Type>(field, WriterProperties::builder(), &[1], levels)).unwrap_err().to_string()
    };
    assert!(
        refusal("required int32 x (TIME_MILLIS);", (&[], &[])).contains("column \"x\" holds times of day")
    );
    assert!(refusal("repeated group x { repeated int32 y; }", (&[2], &[0])).contains("lists of lists"));
}

#[test]
fn a_row_of_millions_of_items_is_refused_as_it_grows() {
    let mut repeats = vec![1; 3_000_000];
    repeats[0] = 0;
    let ones = (vec![1; repeats.len()], vec![1; repeats.len()]);
    let bytes =
        file::<Int32Type>("repeated int32 x;", WriterProperties::builder(), &ones.0, (&ones.1, &repeats));
    assert!(bytes.len() < 1000);
    assert!(cells(&bytes).unwrap_err().to_string().contains("is over the limit of 64 MiB"));
}

#[test]
fn cut_files_fail_and_damaged_ones_never_crash() {
    for properties in layouts() {
        let (bytes, _) = lists(12, properties);
        for at in 0..bytes.len() {
            assert!(cells(&bytes[..at]).unwrap_err().to_string().starts_with("made-up.parquet: "));
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << (at % 8);
            // Pages need not have checksums, so a changed name can go unseen.
            if let Err(error) = cells(&damaged) {
                assert!(error.to_string().contains("made-up.parquet"), "{error}");
            }
        }
    }
}
