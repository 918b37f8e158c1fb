//! Each type's values as the text that a CSV export of them would hold.

use std::io::Write;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::page::PageReader;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96Type,
};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescriptor;

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
const NANOS_A_SECOND: i128 = 1_000_000_000;
const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;
/// The digits of an `i128`.
const MAX_PRECISION: i32 = 38;

pub(super) trait Values {
    /// Reads up to `slots` definition levels, and their values in place of the last batch's.
    fn read(&mut self, slots: usize, levels: &mut Vec<i16>) -> Result<usize>;

    /// False if the value stands for a null, as NaN does in pandas.
    fn write(&self, at: usize, text: &mut Vec<u8>) -> bool;
}

struct Typed<T: DataType, W> {
    reader: ColumnReaderImpl<T>,
    batch: Vec<T::T>,
    write: W,
}

impl<T: DataType, W: Fn(&T::T, &mut Vec<u8>) -> bool> Values for Typed<T, W> {
    fn read(&mut self, slots: usize, levels: &mut Vec<i16>) -> Result<usize> {
        self.batch.clear();
        Ok(self.reader.read_records(slots, Some(levels), None, &mut self.batch)?.0)
    }

    fn write(&self, at: usize, text: &mut Vec<u8>) -> bool {
        (self.write)(&self.batch[at], text)
    }
}

/// What an integer stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Decimal { scale: usize },
    Date,
    Timestamp { nanos: i128 },
}

/// The error names a type that has no text.
pub(super) fn open(
    schema: ColumnDescriptor,
    pages: Box<dyn PageReader>,
    is_id: bool,
) -> Result<Box<dyn Values>, &'static str> {
    fn typed<T: DataType>(
        (schema, pages): (ColumnDescriptor, Box<dyn PageReader>),
        write: impl Fn(&T::T, &mut Vec<u8>) -> bool + 'static,
    ) -> Box<dyn Values> {
        Box::new(Typed::<T, _> {
            reader: ColumnReaderImpl::new(schema.into(), pages),
            batch: Vec::new(),
            write,
        })
    }
    use ConvertedType::{DECIMAL, UINT_8, UINT_16, UINT_32, UINT_64};
    let (meaning, physical, converted) = (meaning(&schema)?, schema.physical_type(), schema.converted_type());
    let unsigned = matches!(converted, UINT_8 | UINT_16 | UINT_32 | UINT_64);
    let is_uuid = schema.logical_type_ref() == Some(&LogicalType::Uuid);
    // Old writers do not mark their text, so only bytes that would not survive as text are spelled out.
    let may_be_binary =
        converted == ConvertedType::NONE && (is_id || physical == Physical::FIXED_LEN_BYTE_ARRAY);
    let bytes = move |bytes: &[u8], text: &mut Vec<u8>| {
        if converted == DECIMAL {
            let sign = bytes.first().map_or(0, |&first| i128::from(first.cast_signed() >> 7));
            return integer(
                bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte)),
                meaning,
                text,
            );
        } else if is_uuid {
            uuid(bytes, text);
        } else if may_be_binary && !is_plain_text(bytes) {
            text.extend_from_slice(b"0x");
            return bytes.iter().all(|byte| show(format_args!("{byte:02x}"), text));
        } else {
            text.extend_from_slice(bytes);
        }
        true
    };
    let column = (schema, pages);
    Ok(match physical {
        Physical::BOOLEAN => typed::<BoolType>(column, |value, text| show(value, text)),
        Physical::BYTE_ARRAY => typed::<ByteArrayType>(column, move |value, text| bytes(value.data(), text)),
        Physical::FIXED_LEN_BYTE_ARRAY => {
            typed::<FixedLenByteArrayType>(column, move |value, text| bytes(value.data(), text))
        }
        Physical::INT32 => typed::<Int32Type>(column, move |&value, text| {
            integer(if unsigned { value.cast_unsigned().into() } else { value.into() }, meaning, text)
        }),
        Physical::INT64 => typed::<Int64Type>(column, move |&value, text| {
            integer(if unsigned { value.cast_unsigned().into() } else { value.into() }, meaning, text)
        }),
        // Spark's timestamps.
        Physical::INT96 => typed::<Int96Type>(column, |value, text| {
            integer(value.to_micros().into(), Meaning::Timestamp { nanos: 1000 }, text)
        }),
        Physical::FLOAT => typed::<FloatType>(column, |value, text| !value.is_nan() && show(value, text)),
        Physical::DOUBLE => typed::<DoubleType>(column, |value, text| !value.is_nan() && show(value, text)),
    })
}

fn meaning(schema: &ColumnDescriptor) -> Result<Meaning, &'static str> {
    let timestamp = |nanos| Ok(Meaning::Timestamp { nanos });
    match (schema.logical_type_ref(), schema.converted_type()) {
        (Some(LogicalType::Timestamp(stamp)), _) if stamp.unit == TimeUnit::NANOS => timestamp(1),
        (_, ConvertedType::TIMESTAMP_MICROS) => timestamp(1000),
        (_, ConvertedType::TIMESTAMP_MILLIS) => timestamp(1_000_000),
        (_, ConvertedType::DATE) => Ok(Meaning::Date),
        (_, ConvertedType::DECIMAL) if schema.type_precision() > MAX_PRECISION => Err("very long decimals"),
        (_, ConvertedType::DECIMAL) => Ok(Meaning::Decimal { scale: schema.type_scale().max(0) as usize }),
        (Some(LogicalType::Time(_)), _) | (_, ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS) => {
            Err("times of day")
        }
        (Some(LogicalType::Float16), _) => Err("half-precision floats"),
        (_, ConvertedType::INTERVAL) => Err("intervals"),
        _ => Ok(Meaning::Decimal { scale: 0 }),
    }
}

fn is_plain_text(bytes: &[u8]) -> bool {
    str::from_utf8(bytes)
        .is_ok_and(|text| text.trim() == text && !text.contains(|c: char| c.is_control() || c == '\u{feff}'))
}

pub fn show(value: impl std::fmt::Display, text: &mut Vec<u8>) -> bool {
    write!(text, "{value}").is_ok()
}

pub fn integer(value: i128, meaning: Meaning, text: &mut Vec<u8>) -> bool {
    let after_epoch = |nanos: i128| {
        let seconds = i64::try_from(value.checked_mul(nanos)? / NANOS_A_SECOND).ok()?;
        EPOCH.checked_add(SignedDuration::new(seconds, (value * nanos % NANOS_A_SECOND) as i32)).ok()
    };
    let shown = match meaning {
        Meaning::Decimal { scale: 0 } => {
            text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
            Some(true)
        }
        Meaning::Decimal { scale } => {
            let digits = format!("{:01$}", value.unsigned_abs(), scale + 1);
            let (whole, fraction) = digits.split_at(digits.len() - scale);
            Some(show(format_args!("{}{whole}.{fraction}", if value < 0 { "-" } else { "" }), text))
        }
        Meaning::Date => after_epoch(NANOS_A_DAY).map(|time| show(time.date(), text)),
        Meaning::Timestamp { nanos } => after_epoch(nanos).map(|time| show(time, text)),
    };
    shown.unwrap_or_else(|| show("a date out of range", text))
}

pub fn uuid(bytes: &[u8], text: &mut Vec<u8>) {
    for (at, byte) in bytes.iter().enumerate() {
        show(format_args!("{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" }), text);
    }
}
