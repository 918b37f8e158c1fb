//! Storing what a reader gives as a batch: its records as they come, then its vocabulary.

use std::hash::Hasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use jiff::Timestamp;
use twox_hash::XxHash3_64;

use super::folder::Draft;
use super::frequencies::{Figures, RecordCounter};
use super::manifest::Batch;
use super::planes;
use super::vocabulary::{self, BATCH_IDS, WHAT};
use crate::error::IndexProblem;
use crate::input::{Outcome, ReadReport, Remembered, Sink};
use crate::records::{Block, EntityId, Names};
use crate::runtime::{MIB, lock, unlocked};
use crate::store::{Packer, write_column};
use crate::{Error, Result};

/// Refuses a name that could not be listed, or given back to `drop`.
pub(super) fn check_name(name: Option<&str>) -> Result<()> {
    match name {
        Some(name) if name.trim().is_empty() || name.len() > 1024 || name.chars().any(char::is_control) => {
            Err(Error::usage(IndexProblem::BadBatchName { found: name.to_owned() }))
        }
        _ => Ok(()),
    }
}

/// Stores the records that `read` gives to its sink. Also returns how they were read.
pub(super) fn store(
    draft: &Draft,
    name: Option<&str>,
    read: impl FnOnce(Sink) -> Result<Outcome>,
) -> Result<(Batch, Remembered, ReadReport)> {
    let job = &draft.job;
    let (counter, block_bytes) = (RecordCounter::new(job)?, AtomicUsize::new(0));
    let (records, outcome) = draft.write("records", |writer| {
        let _memory = job.reserve(job.threads() * 3 * MIB / 2, "storing records")?;
        let idle_writers = Mutex::new(Vec::new());
        let outcome = read(&|sequence, block: &Block| {
            if block.sizes.is_empty() {
                return Ok(());
            }
            let idle = lock(&idle_writers).pop();
            let (mut packer, mut bytes, mut local) = match idle {
                Some(idle) => idle,
                None => (Packer::new(writer)?, Vec::new(), counter.local()?),
            };
            counter.count(&mut local, block)?;
            planes::encode(block, &mut bytes);
            packer.put(sequence, block.sizes.len(), &mut bytes)?;
            block_bytes.fetch_max(4 * (block.sizes.len() + block.ids.len()) + block.keys.len(), Relaxed);
            lock(&idle_writers).push((packer, bytes, local));
            Ok(())
        })?;
        unlocked(idle_writers).into_iter().for_each(|(.., local)| counter.merge(local));
        Ok(outcome)
    })?;

    let figures = counter.finish();
    let (Figures { frequencies, sizes, .. }, names) = (&figures, &outcome.names);
    job.expect_entities(names.len(), names.text_bytes());
    let _memory = job.reserve(size_of::<(u32, EntityId)>() * names.len(), WHAT)?;
    let order = sorted(names, frequencies);
    let (vocabulary, ()) = draft.write("vocabulary", |writer| {
        let (mut packer, ids) = (Packer::new(writer)?, order.iter().map(|entry| entry.1));
        let frequencies = ids.clone().map(|id| frequencies[id as usize]);
        vocabulary::write(&mut packer, ids.clone().map(|id| names.get(id)), frequencies, sizes)?;
        write_column(&mut packer, BATCH_IDS, ids)
    })?;

    let mut digest = XxHash3_64::new();
    for &(_, id) in &order {
        digest.write(names.get(id).as_bytes());
        digest.write(&frequencies[id as usize].to_le_bytes());
    }
    sizes.iter().for_each(|records| digest.write(&records.to_le_bytes()));

    let (file, now) = (draft.folder.open(&records)?, Timestamp::now());
    let content = format!("{:032x}", outcome.content);
    let batch = Batch {
        name: name.map_or_else(|| format!("{}-{}", now.strftime("%F"), &content[..8]), str::to_owned),
        content,
        digest: digest.finish(),
        added: now.strftime("%FT%TZ").to_string(),
        rows: file.entries().iter().map(|entry| u64::from(entry.items)).sum(),
        blocks: file.len(),
        block_bytes: block_bytes.into_inner(),
        longest: sizes.len().saturating_sub(1),
        id_limit: names.len(),
        records,
        vocabulary,
    };
    Ok((batch, outcome.remembered, outcome.report))
}

/// The ids in use, in the order of their names, each beside four bytes of its name.
fn sorted(names: &Names, frequencies: &[u64]) -> Vec<(u32, EntityId)> {
    let mut order = Vec::with_capacity(names.len());
    order.extend((0..).zip(frequencies).filter(|entry| *entry.1 > 0).map(|(id, _)| (0, id)));
    sort_from(names, &mut order, 0);
    order
}

/// Sorts names that agree on their first `depth` bytes, four bytes at a time: comparing whole names
/// would miss the cache twice for each comparison. No name holds a zero byte.
fn sort_from(names: &Names, order: &mut [(u32, EntityId)], depth: usize) {
    for (prefix, id) in order.iter_mut() {
        let rest = names.get(*id).as_bytes().get(depth..).unwrap_or_default();
        *prefix = u32::from_be_bytes(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
    }
    order.sort_unstable_by_key(|entry| entry.0);
    for tied in order.chunk_by_mut(|x, y| x.0 == y.0).filter(|tied| tied.len() > 1 && tied[0].0 != 0) {
        sort_from(names, tied, depth + 4);
    }
}
