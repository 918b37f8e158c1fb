//! The values of an Arrow array, as text.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, OffsetSizeTrait, downcast_dictionary_array, downcast_integer_array};
use arrow_schema::{DataType, Field, TimeUnit};

use crate::input::formats::parquet::values::{Meaning, integer, show, uuid};

/// The texts of some cells. In `bytes` each text and each cell ends with a byte that UTF-8 never has.
#[derive(Default)]
pub struct Texts {
    pub bytes: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Texts {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ranges.clear();
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ranges[..])
    }

    /// Gives the number of texts so far.
    pub fn end_cell(&mut self) -> usize {
        self.bytes.push(0xff);
        self.ranges.len()
    }

    pub fn items(&self) -> Vec<&[u8]> {
        self.ranges.iter().map(|range| &self.bytes[range.clone()]).collect()
    }
}

/// Adds the texts at one place of an array: none for a null, and any number for a list.
pub type Writer<'a> = Box<dyn Fn(usize, &mut Texts) + 'a>;

fn unless_null<'a>(array: &dyn Array, write: impl Fn(usize, &mut Texts) + 'a) -> Writer<'a> {
    match array.nulls().filter(|nulls| nulls.null_count() > 0).cloned() {
        Some(nulls) => Box::new(move |at, texts| {
            if nulls.is_valid(at) {
                write(at, texts);
            }
        }),
        None => Box::new(write),
    }
}

/// `write` answers false for a value that stands for a null.
fn scalars<'a, A: ArrayAccessor + Copy + 'a>(
    array: A,
    write: impl Fn(A::Item, &mut Vec<u8>) -> bool + 'a,
) -> Writer<'a> {
    unless_null(&array, move |at, Texts { bytes, ranges }| {
        let start = bytes.len();
        if write(array.value(at), bytes) {
            ranges.push(start..bytes.len());
            bytes.push(0xfe);
        }
    })
}

fn integers<'a, T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &'a dyn Array,
    meaning: Meaning,
) -> Writer<'a> {
    scalars(array.as_primitive::<T>(), move |value, text| integer(value.into(), meaning, text))
}

fn copy(value: impl AsRef<[u8]>, text: &mut Vec<u8>) -> bool {
    text.extend_from_slice(value.as_ref());
    true
}

fn span<O: OffsetSizeTrait>(start: O, len: O) -> Range<usize> {
    start.as_usize()..(start + len).as_usize()
}

/// How bytes become text.
pub type BytesAsText = fn(&[u8], &mut Vec<u8>) -> bool;

/// Bytes are text in a name, and not in an id, which trimming would merge with others.
pub fn binary(field: &Field, is_name: bool) -> BytesAsText {
    match field.extension_type_name() {
        Some("arrow.uuid") => |value, text| {
            uuid(value, text);
            true
        },
        _ if is_name => |value, text| copy(value, text),
        _ => |value, text| value.iter().all(|byte| show(format_args!("{byte:02x}"), text)),
    }
}

/// `path` has the place of the wanted field in each struct. The error is a type that has no text.
pub fn writer<'a>(
    array: &'a dyn Array,
    path: &[usize],
    binary: BytesAsText,
) -> Result<Writer<'a>, &'a DataType> {
    use DataType::*;
    // Generic over the range, so that the loop is compiled for each kind of list.
    macro_rules! lists {
        ($list:expr, |$lists:ident, $at:ident| $range:expr) => {{
            let $lists = $list;
            let item = writer($lists.values(), path, binary)?;
            unless_null(array, move |$at, texts| $range.for_each(|at| item(at, texts)))
        }};
    }
    let stamp = |nanos| Meaning::Timestamp { nanos };
    Ok(match *array.data_type() {
        Null => Box::new(|_, _| {}),
        Utf8 => scalars(array.as_string::<i32>(), copy),
        LargeUtf8 => scalars(array.as_string::<i64>(), copy),
        Utf8View => scalars(array.as_string_view(), copy),
        Binary => scalars(array.as_binary::<i32>(), binary),
        LargeBinary => scalars(array.as_binary::<i64>(), binary),
        BinaryView => scalars(array.as_binary_view(), binary),
        FixedSizeBinary(_) => scalars(array.as_fixed_size_binary(), binary),
        Float32 => scalars(array.as_primitive::<Float32Type>(), |x, text| !x.is_nan() && show(x, text)),
        Float64 => scalars(array.as_primitive::<Float64Type>(), |x, text| !x.is_nan() && show(x, text)),
        Decimal32(_, scale @ 0..) => {
            integers::<Decimal32Type>(array, Meaning::Decimal { scale: scale as usize })
        }
        Decimal64(_, scale @ 0..) => {
            integers::<Decimal64Type>(array, Meaning::Decimal { scale: scale as usize })
        }
        Decimal128(_, scale @ 0..) => {
            integers::<Decimal128Type>(array, Meaning::Decimal { scale: scale as usize })
        }
        Date32 => integers::<Date32Type>(array, Meaning::Date),
        Date64 => integers::<Date64Type>(array, stamp(1_000_000)),
        Timestamp(TimeUnit::Second, _) => integers::<TimestampSecondType>(array, stamp(1_000_000_000)),
        Timestamp(TimeUnit::Millisecond, _) => integers::<TimestampMillisecondType>(array, stamp(1_000_000)),
        Timestamp(TimeUnit::Microsecond, _) => integers::<TimestampMicrosecondType>(array, stamp(1000)),
        Timestamp(TimeUnit::Nanosecond, _) => integers::<TimestampNanosecondType>(array, stamp(1)),
        List(_) => lists!(array.as_list::<i32>(), |list, at| span(list.offsets()[at], list.value_length(at))),
        LargeList(_) => {
            lists!(array.as_list::<i64>(), |list, at| span(list.offsets()[at], list.value_length(at)))
        }
        ListView(_) => {
            lists!(array.as_list_view::<i32>(), |list, at| span(list.offsets()[at], list.sizes()[at]))
        }
        LargeListView(_) => {
            lists!(array.as_list_view::<i64>(), |list, at| span(list.offsets()[at], list.sizes()[at]))
        }
        FixedSizeList(_, len) => {
            lists!(array.as_fixed_size_list(), |list, at| span(at as i64 * i64::from(len), len.into()))
        }
        Struct(_) => unless_null(array, writer(array.as_struct().column(path[0]), &path[1..], binary)?),
        Dictionary(..) => downcast_dictionary_array!(
            array => {
                let (keys, value) = (array.keys(), writer(array.values(), path, binary)?);
                unless_null(keys, move |at, texts| value(i128::from(keys.value(at)) as usize, texts))
            },
            other => return Err(other)
        ),
        _ => downcast_integer_array!(
            array => scalars(array, |value, text| integer(value.into(), Meaning::Decimal { scale: 0 }, text)),
            other => return Err(other)
        ),
    })
}
