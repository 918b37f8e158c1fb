//! The library as another program sees it.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use egosim::build::Needs;
use egosim::query::Shortlist;
use egosim::read::SkipReason;
use egosim::update::{BatchOutcome, Update};
use egosim::{
    Build, Cancel, Error, Event, Index, IndexProblem, Measure, Mention, Problem, ReadOptions, Resources,
};

#[test]
fn a_build_and_an_update_return_what_they_found() {
    let directory = tempfile::tempdir().unwrap();
    let [input, path] = ["in.csv", "index"].map(|name| directory.path().join(name));
    std::fs::write(&input, "id,tags\n1,a|b\n2,\n1,a|c\n3,a|c|rare\n").unwrap();
    let reading = ReadOptions::new().key("id").min_frequency(2);
    let index = Build::new().reading(reading).batch("first").inputs([&input], &path).unwrap();
    let report = index.report().unwrap();
    assert_eq!(
        (report.read.inputs[0].column.as_deref(), report.read.records_skipped[&SkipReason::NoEntities]),
        (Some("tags"), 1)
    );
    assert_eq!(
        (report.records_replaced, report.entities_below_min_frequency, report.totals.records),
        (Some(1), 1, 2)
    );

    std::fs::write(&input, "id,tags\n4,a|c\n").unwrap();
    let error = Update::new().batch("first").add_inputs([&input], &path).unwrap_err();
    assert!(
        matches!(error.problem(), Some(Problem::Index(IndexProblem::BatchDiffers { name, .. })) if name == "first")
    );
    assert!(
        matches!(&error.remedy().unwrap().mentions()[0], Mention::Setting { name, .. } if name == "replace")
    );
    assert!(!error.to_string().contains("--"), "{error}");
    let report = Update::new().add_inputs([&input], &path).unwrap();
    assert_eq!(
        (report.outcome, report.read.records_read, report.totals.records),
        (BatchOutcome::Added, 1, 3)
    );
}

#[test]
fn a_temporary_index_refuses_what_it_was_not_counted_for() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "a b c\na b\n").unwrap();
    let index = Build::new().temporary([file.path()], Needs::SUGGEST).unwrap();
    assert_eq!(index.suggest(["a"], &Shortlist::new()).unwrap()[0].entity, "b");
    let triples = index.visit_triples(1, |_| Ok::<_, Error>(()));
    for error in [
        index.score("a", "b", Measure::EgoWeighted).unwrap_err(),
        index.verify().unwrap_err(),
        triples.unwrap_err(),
    ] {
        assert_eq!(error.problem(), Some(&IndexProblem::NotCounted.into()));
    }
}

#[test]
fn an_update_that_is_cancelled_in_any_phase_leaves_the_index_as_it_was() {
    let directory = tempfile::tempdir().unwrap();
    let [input, path] = ["in.txt", "index"].map(|name| directory.path().join(name));
    let before = Build::new().records([["a", "b"]], &path).unwrap().info().unwrap();
    std::fs::write(&input, "a b c\nc d\n").unwrap();
    for stop_at in 1.. {
        let (cancel, phases) = (Cancel::new(), Arc::new(Mutex::new(Vec::new())));
        let (stop, seen) = (cancel.clone(), Arc::clone(&phases));
        let resources = Resources::new().cancel(cancel).observer(move |event| {
            if let Event::Progress(progress) = event
                && progress.finished
            {
                let mut seen = seen.lock().unwrap();
                seen.push(progress.phase);
                (seen.len() == stop_at).then(|| stop.cancel());
            }
        });
        match Update::new().resources(resources).add_inputs([&input], &path) {
            Err(error) => assert!(matches!(error, Error::Cancelled), "{error}"),
            Ok(report) => {
                return assert!(
                    report.totals.records == 3 && phases.lock().unwrap().len() == stop_at - 1 && stop_at > 3
                );
            }
        }
        let index = Index::open(&path).unwrap();
        assert!(index.verify().is_ok() && index.info().unwrap() == before);
    }
}

#[test]
fn the_last_spill_of_each_sort_is_timed_with_its_phase() {
    let directory = tempfile::tempdir().unwrap();
    // The phases under way, and the bytes spilled outside any and inside one.
    let state = Arc::new(Mutex::new((BTreeSet::new(), [0, 0])));
    let observed = Arc::clone(&state);
    let resources = Resources::new().observer(move |event| {
        let (open, spilled) = &mut *observed.lock().unwrap();
        match event {
            Event::Progress(progress) if progress.finished => _ = open.remove(progress.phase),
            Event::Progress(progress) => _ = open.insert(progress.phase),
            Event::Spilled(bytes) => spilled[usize::from(!open.is_empty())] += bytes,
            _ => {}
        }
    });
    let [input, path] = ["in.txt", "index"].map(|name| directory.path().join(name));
    let records = [3, 4, 200].map(|size| (0..size).map(|entity| format!("e{entity}")));
    Build::new().resources(resources.clone()).records(records, &path).unwrap();
    std::fs::write(&input, "a b c\n").unwrap();
    Update::new().resources(resources).add_inputs([&input], &path).unwrap();
    let [outside, inside] = state.lock().unwrap().1;
    assert!(outside == 0 && inside > 0, "{outside} bytes outside, {inside} inside");
}
