//! EASE (Steck, 2019), solved for one query: each candidate's presence in a record, regressed on that of
//! the query's entities and of the other candidates. It takes nothing but their pair counts.

use super::FINALISTS;
use super::neighbours::NeighbourCache;
use crate::Result;
use crate::analysis::Link;
use crate::index::RowReader;
use crate::records::EntityId;
use crate::runtime::Instructions;

/// The penalty on the weights, in records: an entity in far fewer has little say.
const RIDGE: f64 = 20.0;
/// The work grows with the cube of the entities. Of a longer query, the rarest say the most.
const MOST_OF_QUERY: usize = 200;
pub(super) const BYTES: usize = (MOST_OF_QUERY + FINALISTS + 8).pow(2) * size_of::<f64>();

/// Each candidate's share of what the query predicts for them all. All are 0 if it predicts none.
pub(super) fn shares(
    cache: &NeighbourCache,
    rows: &mut RowReader,
    query: &[EntityId],
    candidates: &[Link],
) -> Result<Vec<f64>> {
    let mut entities = query.to_vec();
    entities.sort_unstable_by_key(|&id| (cache.frequencies[id as usize], id));
    entities.truncate(MOST_OF_QUERY);
    let known = entities.len();
    entities.extend(candidates.iter().map(|link| link.b));
    let n = entities.len();

    let mut matrix = vec![0.0; n * n];
    let mut by_degree = Vec::from_iter(0..n);
    by_degree.sort_unstable_by_key(|&at| cache.degrees[entities[at] as usize]);
    let (ordered, mut counts) = (Vec::from_iter(by_degree.iter().map(|&at| entities[at])), Vec::new());
    for (place, &i) in by_degree.iter().enumerate() {
        matrix[i * n + i] = cache.frequencies[entities[i] as usize] as f64 + RIDGE;
        // Each count is looked up in the shorter of its two rows.
        cache.get(rows, entities[i])?.counts_of(&ordered[place + 1..], &mut counts);
        for (&j, &count) in by_degree[place + 1..].iter().zip(&counts) {
            matrix[i * n + j] = count.into();
            matrix[j * n + i] = matrix[i * n + j];
        }
    }
    Instructions::best().run(
        #[inline(always)]
        || invert(&mut matrix, n),
    );

    let predict = |k: usize| (-matrix[k * n..][..known].iter().sum::<f64>() / matrix[k * n + k]).max(0.0);
    let predictions = Vec::from_iter((known..n).map(predict));
    let total = predictions.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    Ok(predictions.into_iter().map(|prediction| prediction / total).collect())
}

/// Gauss-Jordan elimination in place. A positive definite matrix needs no exchange of rows.
#[inline(always)]
fn invert(matrix: &mut [f64], n: usize) {
    for k in 0..n {
        let (above, rest) = matrix.split_at_mut(k * n);
        let (pivot_row, below) = rest.split_at_mut(n);
        let scale = std::mem::replace(&mut pivot_row[k], 1.0).recip();
        pivot_row.iter_mut().for_each(|cell| *cell *= scale);
        for row in above.chunks_exact_mut(n).chain(below.chunks_exact_mut(n)) {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&*pivot_row).for_each(|(cell, pivot)| *cell -= factor * pivot);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn inverts_a_positive_definite_matrix() {
        let mut matrix = [2.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 2.0];
        super::invert(&mut matrix, 3);
        let quarters = matrix.map(|cell| (cell * 4e9).round() / 1e9);
        assert_eq!(quarters, [3.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 3.0]);
    }
}
