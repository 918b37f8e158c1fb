//! The vectors in an index, and their cosines.
//!
//! Block 0 is the settings, as JSON. Each later block is some whole vectors, in the order of
//! entity ids, as little-endian `f32`.

use super::Settings;
use super::matrix::Matrix;
use super::settings::MAX_DIMENSIONS;
use crate::index::{BlockWriter, Index};
use crate::records::EntityId;
use crate::runtime::disk::DiskFile;
use crate::runtime::{KIB, Reservation};
use crate::{EngineProblem, Error, Result};

const BLOCK_BYTES: usize = 128 * KIB;
const FLOAT: usize = size_of::<f32>();

pub(super) fn store(blocks: &BlockWriter, matrix: &Matrix, settings: &Settings) -> Result<()> {
    blocks.put(0, serde_json::json!(settings).to_string().as_bytes())?;
    let per_block = BLOCK_BYTES / (FLOAT * matrix.dimensions());
    let mut bytes = Vec::new();
    for (number, first) in (1..).zip((0..matrix.rows()).step_by(per_block)) {
        bytes.clear();
        for value in (first..matrix.rows()).take(per_block).flat_map(|id| matrix.values(id as EntityId)) {
            if !value.is_finite() {
                return Err(Error::refused(EngineProblem::Diverged));
            }
            bytes.extend(value.to_le_bytes());
        }
        blocks.put(number, &bytes)?;
    }
    Ok(())
}

/// Every entity's vector, scaled to length 1.
#[derive(Debug)]
pub(crate) struct Vectors {
    dimensions: usize,
    /// Those of the first entities, as many as fit.
    resident: Vec<f32>,
    overflow: Option<DiskFile>,
    _memory: Reservation,
}

impl Vectors {
    /// Takes at most half of the memory that is left.
    pub(crate) fn load(index: &Index) -> Result<Self> {
        Self::load_within(index, index.job().available() / 2)
    }

    fn load_within(index: &Index, room: usize) -> Result<Self> {
        #[derive(serde::Deserialize)]
        struct VectorsHeader {
            dimensions: usize,
        }

        let (job, blocks, entities) = (index.job(), index.vectors()?, index.totals().entities as usize);
        let mut bytes = Vec::new();
        blocks.read(0, &mut bytes)?;
        let Ok(VectorsHeader { dimensions: dimensions @ 1..=MAX_DIMENSIONS }) =
            serde_json::from_slice(&bytes)
        else {
            return Err(blocks.malformed());
        };
        let held = entities.min(room / (FLOAT * dimensions)) * dimensions;
        let _memory = job.reserve(held * FLOAT, "the word2vec vectors")?;
        let overflow = (held < entities * dimensions).then(|| job.temp_file()).transpose()?;

        let (mut resident, mut floats, mut seen) = (Vec::with_capacity(held), Vec::new(), 0);
        for number in 1..blocks.len() {
            blocks.read(number, &mut bytes)?;
            floats.clear();
            floats.extend(bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float)));
            if bytes.len() % (FLOAT * dimensions) != 0 {
                return Err(blocks.malformed());
            }
            floats.chunks_exact_mut(dimensions).for_each(normalise);
            seen += floats.len();
            let (kept, rest) = floats.split_at(floats.len().min(held - resident.len()));
            resident.extend_from_slice(kept);
            if let Some(file) = &overflow {
                file.append(bytemuck::cast_slice(rest))?;
                job.add_spilled(size_of_val(rest) as u64);
            }
        }
        if seen != entities * dimensions {
            return Err(blocks.malformed());
        }
        Ok(Self { dimensions, resident, overflow, _memory })
    }

    /// From -1 to 1, and the same either way round.
    pub(crate) fn cosine(&self, a: EntityId, b: EntityId) -> Result<f64> {
        let product = self.with(a, |a| self.with(b, |b| dot(a, b)))??;
        Ok(f64::from(product.clamp(-1.0, 1.0)))
    }

    #[inline]
    fn with<T>(&self, id: EntityId, work: impl FnOnce(&[f32]) -> T) -> Result<T> {
        let start = id as usize * self.dimensions;
        match &self.overflow {
            Some(file) if start >= self.resident.len() => {
                let vector = &mut [0.0; MAX_DIMENSIONS][..self.dimensions];
                file.read_at(
                    ((start - self.resident.len()) * FLOAT) as u64,
                    bytemuck::cast_slice_mut(vector),
                )?;
                Ok(work(vector))
            }
            _ => Ok(work(&self.resident[start..][..self.dimensions])),
        }
    }
}

fn normalise(vector: &mut [f32]) {
    let scale = dot(vector, vector).sqrt().recip();
    if scale.is_finite() {
        vector.iter_mut().for_each(|value| *value *= scale);
    }
}

/// Summed in one fixed order, which the compiler can vectorise, so every machine gets the same bits.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Build, Embed};

    #[test]
    fn cosines_are_the_same_however_few_vectors_fit() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("index");
        let records = (0..200).map(|n| [n % 90, n % 7 + 90].map(|id| format!("e{id}")));
        Build::new().records(records, &path).unwrap();
        // 97 vectors of this length are several blocks.
        let index = Embed::new().dimensions(1001).train(&path).unwrap();
        let cosines = |room| {
            let vectors = Vectors::load_within(&index, room).unwrap();
            Vec::from_iter((0..97 * 97).map(|pair| vectors.cosine(pair / 97, pair % 97).unwrap()))
        };
        let whole = cosines(1 << 20);
        assert!(whole[0] > 0.9999 && whole[1] < 0.9 && whole[1] == whole[97]);
        assert!(cosines(0) == whole && cosines(200_000) == whole);
    }
}
