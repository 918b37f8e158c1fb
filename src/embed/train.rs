//! Streams the stored records through the threads, once an epoch.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;

use fastrand::Rng;

use super::Settings;
use super::hot::{Hot, LocalWeights};
use super::kernel::Weights;
use super::matrix::Matrix;
use super::sampling::{Negatives, Thinning};
use super::worker::{POOL, Trainer, Training};
use crate::Result;
use crate::index::Index;
use crate::runtime::{MIB, Reservation, Unit, lock, parallel};

/// What to leave for a thread's reader of records, which reserves its own.
const READER_BYTES: usize = 4 * MIB;

/// The input vectors, and the memory that they hold.
pub(super) fn train(index: &Index, settings: &Settings) -> Result<(Matrix, Reservation)> {
    let job = index.job();
    // Readers of records need the names, which must be in the budget before it is shared out.
    let (_, frequencies) = (index.names()?, index.frequencies()?);
    let (entities, dimensions) = (frequencies.len(), settings.dimensions);

    let what = format!("{entities} vectors of {dimensions} dimensions");
    let matrix_bytes = Matrix::bytes(entities, dimensions);
    let table_bytes =
        entities * (Negatives::BYTES_PER_ENTITY + Thinning::BYTES_PER_ENTITY + Hot::BYTES_PER_ENTITY);
    let shared_bytes = 2 * matrix_bytes + table_bytes;
    let worker_bytes = Trainer::BYTES + 2 * LocalWeights::bytes(entities, dimensions);
    let threads =
        (job.available().saturating_sub(shared_bytes) / (worker_bytes + READER_BYTES)).min(job.threads());
    if threads == 0 {
        return Err(job.too_small(shared_bytes + worker_bytes + READER_BYTES, &what));
    }
    let mut memory = job.reserve(shared_bytes + threads * worker_bytes, &what)?;

    let mut rng = Rng::with_seed(settings.seed);
    let weights = Weights {
        inputs: Matrix::random(entities, dimensions, 1.0 / dimensions as f32, &mut rng),
        outputs: Matrix::zeros(entities, dimensions),
    };
    let blocks = index.record_blocks()?;
    let total = frequencies.iter().sum::<u64>() * settings.epochs as u64;
    // Threads with less than a pool each would never see each other's changes, and may pull the vectors apart.
    let threads = threads.min(total.div_ceil(POOL as u64).max(1) as usize);
    let training = Training {
        settings,
        weights: &weights,
        hot: Hot::new(frequencies, settings.epochs, threads.min(blocks * settings.epochs)),
        negatives: Negatives::new(frequencies),
        thinning: Thinning::new(frequencies, settings.subsample),
        total,
        done: AtomicU64::new(0),
        phase: job.phase("train", Some(total), Unit::Of("occurrences")),
    };
    let rng = Mutex::new(rng);
    parallel::for_each(
        threads,
        blocks * settings.epochs,
        || Ok((index.records()?, Trainer::new(&training, lock(&rng).fork()))),
        |(reader, worker), task| {
            reader.read(task % blocks)?.records().for_each(|record| worker.take(record));
            Ok(())
        },
        |(_, mut worker)| {
            worker.flush();
            Ok(())
        },
    )?;
    drop(training);

    drop(weights.outputs);
    memory.resize(matrix_bytes, &what)?;
    Ok((weights.inputs, memory))
}
