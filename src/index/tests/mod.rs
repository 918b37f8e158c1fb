//! Seeded properties of the whole engine, on made-up records.

mod naive;

use std::collections::HashMap;
use std::path::Path;

use fastrand::Rng;

use self::naive::{Record, assert_holds};
use super::{BatchOutcome, Needs, Side, Update};
use crate::count::Tuning;
use crate::input::{self, Outcome, Sink};
use crate::records::{Block, Names};
use crate::runtime::Job;
use crate::spill::Limits;
use crate::{Build, Index, ReadOptions, Result};

/// A record's key, if it has one, and its names.
type Row = (Option<u32>, Record);

fn random_rows(rng: &mut Rng, count: usize, longest: usize, keys: Option<u32>) -> Vec<Row> {
    let (entities, offset) = (rng.usize(1..60), rng.usize(..20));
    let mut rows: Vec<Row> = Vec::new();
    while rows.len() < count {
        let most = if rng.u8(..6) == 0 { longest } else { 7 };
        let size = rng.usize(usize::from(keys.is_none())..=most);
        // Squaring makes some entities common, as real ones are.
        let name = |_| format!("e{}", offset + (rng.f64().powi(2) * entities as f64) as usize);
        let record: Record = (0..size).map(name).collect();
        let copies = if rng.u8(..20) == 0 { rng.usize(2..30) } else { 1 };
        rows.extend((0..copies).map(|_| (keys.map(|keys| rng.u32(..keys)), record.clone())));
    }
    rows
}

/// Buffers so small that even these records spill often and merge in several rounds.
fn random_tuning(rng: &mut Rng) -> Tuning {
    let cramped = Limits {
        shard_words: rng.usize(8..200),
        block_words: rng.usize(16..100),
        merge_width: rng.usize(2..5),
    };
    Tuning {
        limits: if rng.u8(..4) == 0 { Limits::default() } else { cramped },
        large_above: rng.choice([None, Some(1), Some(2), Some(3), Some(5), Some(9), Some(128)]).unwrap(),
        wide: rng.u8(..3) == 0,
    }
}

/// Stands in for a reader: gives the rows in blocks of `block_rows`, last block first.
fn feed(job: &Job, rows: &[Row], block_rows: usize, options: &ReadOptions, sink: Sink) -> Result<Outcome> {
    let (mut names, mut ids) = (Names::default(), HashMap::new());
    for (sequence, rows) in rows.chunks(block_rows).enumerate().rev() {
        let mut block = Block::default();
        for (key, record) in rows {
            block.push(&Vec::from_iter(
                record.iter().map(|name| *ids.entry(name).or_insert_with(|| names.push(name))),
            ));
            block.keys.extend(key.iter().flat_map(|key| format!("{key}\0").into_bytes()));
        }
        sink(sequence as u64, &block)?;
    }
    let directory = tempfile::tempdir().unwrap();
    let sample = directory.path().join("sample.csv");
    std::fs::write(&sample, "Id,Tags\n1,<a>\n").unwrap();
    let outcome = input::read(job, &[sample.into()], options, None, &|_, _| Ok(()))?;
    let content = twox_hash::XxHash3_128::oneshot(format!("{rows:?}").as_bytes());
    Ok(Outcome { names, content, ..outcome })
}

fn build(rng: &mut Rng, rows: &[Row], options: &ReadOptions, path: &Path) -> Result<Index> {
    let (job, block_rows) = (Job::for_test(rng.usize(1..5)), rng.usize(1..100));
    let mut build = Build::new().batch("0");
    build.tuning = random_tuning(rng);
    build.store(&job, path, |sink| feed(&job, rows, block_rows, options, sink))
}

/// The records that remain of these rows.
fn live(rows: &[Row], min_frequency: usize) -> Vec<Record> {
    let is_last =
        |at: usize| rows[at].0.is_none() || rows[at + 1..].iter().all(|later| later.0 != rows[at].0);
    let last: Vec<&Record> = (0..rows.len()).filter(|&at| is_last(at)).map(|at| &rows[at].1).collect();
    let is_common =
        |name: &&String| last.iter().filter(|record| record.contains(*name)).count() >= min_frequency;
    let common = last.iter().map(|record| Record::from_iter(record.iter().filter(is_common).cloned()));
    common.filter(|record| !record.is_empty()).collect()
}

#[test]
fn counts_agree_with_literal_ego_networks() {
    for seed in 0..60 {
        let (mut rng, directory) = (Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let count = rng.usize(1..250);
        let rows = random_rows(&mut rng, count, 60, None);
        let index = build(&mut rng, &rows, &ReadOptions::new(), &directory.path().join("index")).unwrap();
        assert_holds(&index, &live(&rows, 1), &format!("seed {seed}"));

        // Without damping, counting takes the shorter way of shares, and without thirds it lists no triple.
        for needs in [Needs::SUGGEST | Needs::TOTALS, Needs::SUGGEST] {
            let (job, mut build) = (Job::for_test(rng.usize(1..5)), Build::new());
            build.tuning = random_tuning(&mut rng);
            let plain =
                build.hold(&job, needs, |sink| feed(&job, &rows, 50, &ReadOptions::new(), sink)).unwrap();
            let triples = if needs.thirds { index.totals().triples } else { 0 };
            assert_eq!(plain.totals(), super::Totals { triples, ..index.totals() }, "seed {seed}");
            let (mut found, mut expected) =
                (plain.rows(Side::Both).unwrap(), index.rows(Side::Both).unwrap());
            for entity in 0..index.totals().entities as u32 {
                let mut expected = super::Row { excess: vec![], ..expected.row(entity).unwrap().clone() };
                expected.thirds.iter_mut().for_each(|thirds| *thirds *= u32::from(needs.thirds));
                assert_eq!(*found.row(entity).unwrap(), expected, "seed {seed}");
            }
            assert_eq!(plain.info().is_ok(), needs.thirds);
        }
    }
}

#[test]
fn any_sequence_of_changes_leaves_the_index_of_its_records() {
    for seed in 0..24 {
        let (mut rng, directory) = (Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let path = directory.path().join("index");
        let (keys, min_frequency) = ((seed % 3 == 1).then_some(70), if seed % 4 == 3 { 3 } else { 1 });
        let options = ReadOptions::new().min_frequency(min_frequency as u64);
        let options = if keys.is_some() { options.key("Id") } else { options };
        // Rows are patched only while no large record comes or goes.
        let longest = if seed % 2 == 0 { 7 } else { 30 };
        let mut batches = vec![("0".to_owned(), random_rows(&mut rng, 60, 30, keys))];
        build(&mut rng, &batches[0].1, &options, &path).unwrap();

        for step in 0..8 {
            let (job, name) = (Job::for_test(rng.usize(1..4)), rng.u8(..4).to_string());
            let keep = rng.usize(2..6);
            let mut update = Update::new().batch(&name).replace(true).keep(keep);
            update.tuning = random_tuning(&mut rng);
            if seed % 2 == 0 {
                update.tuning.large_above = Some(9);
            }
            let at = batches.iter().position(|batch| batch.0 == name);
            if let Some(at) = at.filter(|_| rng.bool()) {
                update.drop_batch(&batches.remove(at).0, &path).unwrap();
            } else {
                let count = rng.choice([0, 1, 10, 50]).unwrap();
                let rows = random_rows(&mut rng, count, longest, keys);
                let report = update.add(&job, &path, |_, sink| feed(&job, &rows, 16, &options, sink));
                let is_too_old = at.is_some_and(|at| batches.len() - at > keep);
                assert_eq!(report.is_err(), is_too_old, "{report:?}");
                let Ok(report) = report else { continue };
                assert_eq!(report.outcome == BatchOutcome::Added, at.is_none());
                match at {
                    Some(at) => batches[at].1 = rows,
                    None => batches.push((name, rows)),
                }
                batches.drain(..batches.len().saturating_sub(keep));
            }
            let rows: Vec<Row> = batches.iter().flat_map(|batch| batch.1.clone()).collect();
            let index = Index::open_in(&job, &path).unwrap();
            assert_holds(&index, &live(&rows, min_frequency), &format!("seed {seed}, step {step}"));
        }
    }
}

#[test]
fn an_open_index_outlives_the_generations_that_follow_it() {
    let (mut rng, directory) = (Rng::with_seed(1), tempfile::tempdir().unwrap());
    let (path, job) = (directory.path().join("index"), Job::for_test(1));
    let rows = random_rows(&mut rng, 40, 10, None);
    let reader = build(&mut rng, &rows, &ReadOptions::new(), &path).unwrap();
    Update::new().drop_batch("0", &path).unwrap();
    assert_holds(&reader, &live(&rows, 1), "before the drop");

    let has_records = || super::folder::list(&path).unwrap().iter().any(|name| name.starts_with("records-"));
    assert!(has_records());
    drop(reader);
    assert_holds(&Index::open_for_writing(&job, &path).unwrap().0, &[], "after the drop");
    assert!(!has_records());
}

#[test]
fn names_are_found_without_loading_them_all() {
    let directory = tempfile::tempdir().unwrap();
    let name = |number: u32| format!("entity {number:04}");
    let index =
        Build::new().records((0..1000).map(|number| [name(2 * number + 1)]), directory.path()).unwrap();
    for number in 0..2002 {
        let id = Some(number / 2).filter(|&id| number % 2 == 1 && id < 1000);
        assert_eq!(index.find(&name(number)).unwrap(), id);
        assert!(id.is_none_or(|id| index.name(id).unwrap() == name(number)));
    }
}
