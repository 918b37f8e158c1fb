//! word2vec's text and binary formats, as gensim and most other tools read them.

use std::cmp::Reverse;

use super::matrix::Matrix;
use crate::Result;
use crate::output::Destination;
use crate::records::{EntityId, Names};
use crate::runtime::{Job, MIB, Unit, parallel};

/// About 100 KB of text.
const FLOATS_PER_TASK: usize = 8192;
const MAX_ROWS_PER_TASK: usize = 128;

/// The commonest entities come first, as is the format's custom: readers often take only a prefix.
pub(super) fn write(
    job: &Job,
    mut destination: Destination,
    matrix: &Matrix,
    names: &Names,
    frequencies: &[u64],
    binary: bool,
) -> Result<()> {
    let _memory =
        job.reserve(names.len() * size_of::<EntityId>() + job.threads() * MIB, "exporting vectors")?;
    let mut order = Vec::from_iter(0..names.len() as EntityId);
    order.sort_unstable_by_key(|&id| (Reverse(frequencies[id as usize]), id));
    let per_task = (FLOATS_PER_TASK / matrix.dimensions()).min(MAX_ROWS_PER_TASK);
    let phase = job.phase("export", Some(order.len() as u64), Unit::Of("vectors"));

    destination.put(format!("{} {}\n", order.len(), matrix.dimensions()).as_bytes())?;
    let produce = |floats: &mut zmij::Buffer, task: usize, bytes: &mut Vec<u8>| {
        let ids = order.chunks(per_task).nth(task).unwrap_or_default();
        bytes.clear();
        for &id in ids {
            push_name(bytes, names.get(id));
            bytes.extend(binary.then_some(b' '));
            for value in matrix.values(id) {
                if binary {
                    bytes.extend(value.to_le_bytes());
                } else {
                    bytes.push(b' ');
                    bytes.extend_from_slice(floats.format(value).as_bytes());
                }
            }
            bytes.push(b'\n');
        }
        phase.advance(ids.len() as u64)
    };
    let tasks = order.len().div_ceil(per_task);
    parallel::ordered(
        job.threads(),
        tasks,
        || Ok(zmij::Buffer::new()),
        produce,
        |bytes| destination.put(bytes),
    )?;
    destination.finish()
}

/// The format has no quoting, so white space is percent-encoded, and `%` with it.
fn push_name(bytes: &mut Vec<u8>, name: &str) {
    for letter in name.chars() {
        let buffer = &mut [0; 4];
        let utf8 = letter.encode_utf8(buffer).bytes();
        if letter == '%' || letter.is_whitespace() {
            bytes.extend(utf8.flat_map(|byte| format!("%{byte:02X}").into_bytes()));
        } else {
            bytes.extend(utf8);
        }
    }
}
