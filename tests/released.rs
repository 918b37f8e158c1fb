//! A program that uses every documented item of the first release. It must keep compiling as it is.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::str::FromStr;

use egosim::{
    Build, ByteSize, Delimiter, Error, Format, Index, Input, Measure, Pair, Ranking, ReadOptions, Resources,
    Result, Similar, Totals,
};

fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug>() {}

fn settings<T: Clone + Default>() {}

fn comparable<T: Clone + Eq>() {}

#[track_caller]
fn assert_parse<T: Copy + Debug + Display + Eq + Hash + FromStr<Err = Error>>(values: &[T]) {
    values.iter().for_each(|value| assert_eq!(value.to_string().parse::<T>().unwrap(), *value));
}

#[test]
fn types_keep_their_traits_and_variants() {
    let _ = [shareable::<Build>, shareable::<Index>, shareable::<Input>, shareable::<Pair>];
    let _ = [shareable::<Ranking>, shareable::<ReadOptions>, shareable::<Resources>, shareable::<Similar>];
    let _ = [settings::<Build>, settings::<Ranking>, settings::<ReadOptions>, settings::<Resources>];
    let _ = [settings::<Totals>, comparable::<Input>, comparable::<ReadOptions>, comparable::<Totals>];

    use Measure::*;
    let measures = [
        &[Count, Thirds, Ego, EgoStrict, EgoWeighted, Rss, Cn, Jaccard, Salton, Hpi, Hdi, W2v][..],
        &[AdamicAdar, ResourceAllocation, Lift, Npmi, Ochiai, RecordJaccard, Llr, Blend],
    ];
    assert_parse(&measures.concat());
    assert!(Measure::ALL.contains(&Measure::default()) && Measure::default().name() == "ego");
    assert_parse(&[
        Format::Posts,
        Format::Lines,
        Format::Table,
        Format::Long,
        Format::Jsonl,
        Format::Parquet,
    ]);
    assert_parse(&[
        Delimiter::Char('|'),
        Delimiter::Angles,
        Delimiter::List,
        Delimiter::And,
        Delimiter::None,
    ]);

    const BYTES: u64 = ByteSize::mib(64).bytes();
    assert_eq!(ByteSize::new(BYTES).to_string().parse::<ByteSize>().unwrap(), ByteSize::mib(64));
    assert!(ByteSize::new(1) < ByteSize::mib(1));
}

#[test]
fn errors_keep_their_fields() {
    let error: Box<dyn std::error::Error + Send + Sync> = "nearness".parse::<Measure>().unwrap_err().into();
    let text: String = match *error.downcast().unwrap() {
        Error::Io { action, path, source, .. } => format!("{action} {} {}", path.display(), source.kind()),
        Error::Input { input, cause, .. } => input + &cause,
        Error::Budget { what, budget, needed, .. } => format!("{what} {}", needed.bytes() - budget.bytes()),
        Error::Damaged { file, cause, .. } => cause + &file.to_string_lossy(),
        Error::NewerFormat { file, found, supported, .. } => {
            format!("{file:?} {}", u32::max(found, supported))
        }
        Error::Busy { index, .. } => index.display().to_string(),
        Error::UnknownEntity { name, suggestions, .. } => name + &suggestions.concat(),
        Error::Refused { 0: message, .. } | Error::Usage { 0: message, .. } => message,
        _ => String::new(),
    };
    assert!(text.contains("nearness"), "{text}");
}

#[test]
fn every_method_gives_what_it_did() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let [input, synonyms, exclude, path] =
        ["in", "same", "out", "index"].map(|name| directory.path().join(name));
    let rows = "n,t,d\n1,A|b,01/02/2020\n1,g,01/02/2020\n2,a|bee|spam,02/02/2020\n3,a|late,01/02/2030\n";
    for (file, text) in [(&input, rows), (&synonyms, "bee\tb\n"), (&exclude, "spam\n")] {
        std::fs::write(file, text).unwrap();
    }
    let reading = (ReadOptions::new().format(Format::Long).delimiter(Delimiter::Char('|')).encoding("utf-8"))
        .column("t")
        .record_column("n")
        .key("n")
        .lowercase(true)
        .extract("[a-z]+")
        .synonyms(synonyms)
        .exclude(exclude)
        .min_frequency(1)
        .since("2020-01-01")
        .until("2021-01-01")
        .date_column("d")
        .date_format("%d/%m/%Y")
        .max_record_size(10)
        .skip_bad_records(false);
    let resources = Resources::new().memory(ByteSize::mib(64)).threads(1).temp_dir(directory.path());
    Build::new().records([["x", "y"]], &path)?;
    let build = Build::new().resources(resources.clone()).reading(reading).batch("first").force(true);
    let Totals { records, entities, pairs, triples, .. } = build.inputs([&input], &path)?.totals();
    assert_eq!([records, entities, pairs, triples], [2u64, 3, 3, 1]);
    assert!(
        Input::path(&input) == Input::from(PathBuf::from(&input)) && Input::stdin() != Input::path(&input)
    );

    let best = Index::open(&path)?.similar("a", &Ranking::by(Measure::Count).top(1).min_count(1))?;
    let [Similar { entity, score, count, .. }] = &best[..] else { panic!("{best:?}") };
    assert_eq!((entity.as_str(), *score, *count), ("b", 2f64, 2u64));
    let index = Index::open_with(&path, &resources)?;
    assert_eq!(index.score("a", "g", Measure::Thirds)?, 1f64);
    let first = index.pairs(&[Measure::Count], |Pair { a, b, count, scores, .. }| {
        ControlFlow::Break(([a, b].concat(), count, scores[0]))
    })?;
    assert_eq!(first, Some(("ab".to_owned(), 2u64, 2f64)));

    #[cfg(feature = "word2vec")]
    {
        use egosim::{Embed, EmbedModel};
        let _ = (shareable::<Embed>, settings::<Embed>, comparable::<EmbedModel>, EmbedModel::SkipGram);
        let embed = Embed::new().model(EmbedModel::Cbow).dimensions(4).epochs(1).negatives(1).subsample(0.0);
        let index: Index = embed.seed(7).resources(resources).export(&input).train(&path)?;
        assert!(index.score("a", "b", Measure::W2v)?.abs() <= 1.0);
        assert!(std::fs::read_to_string(&input).unwrap().starts_with("3 4\n"));
    }
    Ok(())
}
