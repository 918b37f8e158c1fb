//! The flags that several commands share.

mod clustering;
mod globals;
mod ground_truth;
mod lists;
mod measures;
mod reading;
mod source;
mod table;

use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
pub use clustering::ClusteringArgs;
pub use globals::Globals;
pub use ground_truth::GroundTruthArgs;
pub use lists::{OnlyArgs, RankingArgs, TitlesArg};
pub use measures::{MeasureParser, MeasuresArg};
pub use reading::ReadingArgs;
pub use source::{SourceArgs, SourcesArgs};
pub use table::TableArgs;

/// Parses a number of things, of which none would be a mistake.
pub fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.trim().parse().ok().filter(|&number| number > 0).ok_or("it must be a whole number, 1 or more")
}

/// Lists these values in the help, and leaves their meaning to the library.
pub fn one_of<T: FromStr<Err = egosim::Error> + Clone + Send + Sync + 'static>(
    values: impl IntoIterator<Item = impl Into<PossibleValue>>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values).try_map(|name| name.parse::<T>())
}

/// Builders take a setting by value, and most flags may be absent.
pub trait Given: Sized {
    /// Calls `set` if there is a value.
    fn given<T>(self, value: Option<T>, set: impl Fn(Self, T) -> Self) -> Self {
        value.into_iter().fold(self, set)
    }
}

impl<B> Given for B {}

/// What a file's name says that it holds, in lower case: `bin` for `x.BIN.gz`.
pub fn kind_by_name(path: &std::path::Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let plain = name.trim_end_matches(".gz").trim_end_matches(".zst");
    plain.rsplit_once('.').map(|(_, extension)| extension.to_owned())
}
