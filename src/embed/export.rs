//! word2vec's text format, as gensim and most other tools read it.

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
) -> Result<()> {
    let _memory =
        job.reserve(names.len() * size_of::<EntityId>() + job.threads() * MIB, "exporting vectors")?;
    let mut order = Vec::from_iter(0..names.len() as EntityId);
    order.sort_unstable_by_key(|&id| (Reverse(frequencies[id as usize]), id));
    let per_task = (FLOATS_PER_TASK / matrix.dimensions()).min(MAX_ROWS_PER_TASK);
    let phase = job.phase("export", Some(order.len() as u64), Unit::Of("vectors"));

    destination.put(format!("{} {}\n", order.len(), matrix.dimensions()).as_bytes())?;
    let produce = |floats: &mut zmij::Buffer, task: usize, text: &mut String| {
        let ids = order.chunks(per_task).nth(task).unwrap_or_default();
        text.clear();
        for &id in ids {
            push_name(text, names.get(id));
            for value in matrix.values(id) {
                text.push(' ');
                text.push_str(floats.format(value));
            }
            text.push('\n');
        }
        phase.advance(ids.len() as u64)
    };
    let tasks = order.len().div_ceil(per_task);
    parallel::ordered(
        job.threads(),
        tasks,
        || Ok(zmij::Buffer::new()),
        produce,
        |text| destination.put(text.as_bytes()),
    )?;
    destination.finish()
}

/// The format has no quoting, so white space is percent-encoded, and `%` with it.
fn push_name(text: &mut String, name: &str) {
    for letter in name.chars() {
        if letter == '%' || letter.is_whitespace() {
            text.extend(letter.encode_utf8(&mut [0; 4]).bytes().map(|byte| format!("%{byte:02X}")));
        } else {
            text.push(letter);
        }
    }
}
