//! Arrow record batches in memory. Their columns have the names and the texts that Parquet's would.

mod values;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field};

use self::values::Texts;
use super::{Division, InputPart, RowGroup, Syntax};
use crate::ReadProblem;
use crate::error::advice;
use crate::input::fault::{Parsed, fatal};
use crate::input::shapes::{CellValue, ColumnChoice, Header, HeaderKind, RowSink};
use crate::runtime::{KIB, lock};

/// Rows are gathered until their text and bookkeeping take this much.
const GATHER_BYTES: usize = 32 * KIB;

/// Rows of one batch, for one thread to read.
#[derive(Clone)]
pub struct Slice {
    pub batch: Arc<RecordBatch>,
    pub rows: Range<usize>,
    /// The rows of all earlier batches.
    pub before: u64,
}

/// The slices that are being read. A stream is never held whole.
pub type Window = Arc<Mutex<Vec<Slice>>>;

/// A column, or a field within one.
struct Leaf<'a> {
    name: String,
    field: &'a Field,
    /// The column's place, and then the field's in each struct.
    path: Vec<usize>,
    is_list: bool,
}

/// The fields of a struct are `column.field`, through lists too.
fn leaves(batch: &RecordBatch) -> Vec<Leaf<'_>> {
    fn add<'a>(kind: &'a DataType, leaf: Leaf<'a>, all: &mut Vec<Leaf<'a>>) {
        use DataType::*;
        match kind {
            Struct(fields) => fields.iter().enumerate().for_each(|(at, field)| {
                let (name, path) =
                    (format!("{}.{}", leaf.name, field.name()), [&leaf.path[..], &[at]].concat());
                add(field.data_type(), Leaf { name, field, path, ..leaf }, all);
            }),
            List(field)
            | LargeList(field)
            | ListView(field)
            | LargeListView(field)
            | FixedSizeList(field, _) => {
                add(field.data_type(), Leaf { field, is_list: true, ..leaf }, all);
            }
            Dictionary(_, values) => add(values, leaf, all),
            _ => all.push(leaf),
        }
    }
    let mut all = Vec::new();
    for (at, field) in batch.schema_ref().fields().iter().enumerate() {
        add(
            field.data_type(),
            Leaf { name: field.name().clone(), field, path: vec![at], is_list: false },
            &mut all,
        );
    }
    all
}

pub fn header(batch: &RecordBatch) -> Header {
    Header::new(HeaderKind::Positions, leaves(batch).into_iter().map(|leaf| leaf.name))
}

pub struct ArrowSyntax {
    window: Window,
    /// Each chosen column's name, and how many before it share that. Later batches may have another order.
    columns: Vec<(String, usize)>,
    names: usize,
    /// Those of the first window, from which detection takes its sample.
    groups: Vec<RowGroup>,
}

impl ArrowSyntax {
    pub fn new(window: &Window, first: &RecordBatch, choice: &ColumnChoice) -> Self {
        let all = Vec::from_iter(leaves(first).into_iter().map(|leaf| leaf.name));
        let column = |at: usize| (all[at].clone(), all[..at].iter().filter(|name| **name == all[at]).count());
        let group = |slice: &Slice| RowGroup { rows: slice.rows.len() as u64, ranges: Vec::new() };
        Self {
            window: Arc::clone(window),
            columns: choice.columns.iter().map(|chosen| column(chosen.at)).collect(),
            names: choice.names,
            groups: lock(window).iter().map(group).collect(),
        }
    }

    /// For each chosen column, whether it holds lists, and how to get a row's texts.
    fn open<'a>(&self, batch: &'a RecordBatch) -> Parsed<Vec<(bool, values::Writer<'a>)>> {
        let leaves = leaves(batch);
        let open = |(number, (name, nth)): (usize, &(String, usize))| {
            let Some(leaf) = leaves.iter().filter(|leaf| leaf.name == *name).nth(*nth) else {
                let found = format!("a batch that lacks the column {name:?}, which the first has");
                return fatal(ReadProblem::unsupported(found, advice!("give every batch the same columns")));
            };
            let binary = values::binary(leaf.field, number < self.names);
            match values::writer(batch.column(leaf.path[0]), &leaf.path[1..], binary) {
                Ok(writer) => Ok((leaf.is_list, writer)),
                Err(kind) => fatal(ReadProblem::unsupported(
                    format!("a column {name:?} of the type {kind}"),
                    advice!("cast it to text, or choose another"),
                )),
            }
        };
        self.columns.iter().enumerate().map(open).collect()
    }
}

impl Syntax for ArrowSyntax {
    fn division(&self) -> Division<'_> {
        Division::Groups { groups: &self.groups, memory: 8 * GATHER_BYTES }
    }

    fn read(&self, InputPart { group, .. }: InputPart, out: &mut RowSink) -> Parsed {
        let Slice { batch, mut rows, before } = lock(&self.window)[group].clone();
        let columns = match self.open(&batch) {
            Ok(columns) => columns,
            Err(fault) => return out.row(before as usize + rows.start + 1, Err(fault)),
        };
        let (mut texts, mut cell_ends) = (Texts::default(), Vec::new());
        while !rows.is_empty() && !out.has_enough() {
            let (first, mut content) = (before as usize + rows.start + 1, 0u128);
            texts.clear();
            cell_ends.clear();
            while texts.memory() + cell_ends.len() * size_of::<CellValue>() < GATHER_BYTES
                && let Some(row) = rows.next()
            {
                let start = texts.bytes.len();
                for (_, write) in &columns {
                    write(row, &mut texts);
                    cell_ends.push(texts.end_cell());
                }
                // A hash for each row, so that a retry is known for one however it is cut into batches.
                let hash =
                    twox_hash::XxHash3_128::oneshot_with_seed(before + row as u64, &texts.bytes[start..]);
                content = content.wrapping_add(hash);
            }
            out.counts().add_content(content);
            let (items, mut cells, mut start) = (texts.items(), Vec::with_capacity(cell_ends.len()), 0);
            for (&end, (is_list, _)) in cell_ends.iter().zip(columns.iter().cycle()) {
                cells.push(match &items[std::mem::replace(&mut start, end)..end] {
                    [] => CellValue::Null,
                    [one] if !is_list => CellValue::Text((*one).into()),
                    list => CellValue::List(list),
                });
            }
            cells.chunks(columns.len()).zip(first..).try_for_each(|(cells, at)| out.row(at, Ok(cells)))?;
        }
        Ok(())
    }
}
