//! The flags that name files of queries, candidates and titles.

use std::path::PathBuf;

use egosim::Result;
use egosim::query::{List, Queries, Shortlist};

use super::{Given, at_least_one};

fn list(path: &Option<PathBuf>) -> Result<Option<List>> {
    path.as_ref().map(List::file).transpose()
}

#[derive(clap::Args)]
pub struct RankingArgs {
    /// Answer each line of FILE, whose entities are separated by tabs; adds the column `query`, the line's number
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,

    /// List this many
    #[arg(short = 'k', long, value_name = "N", default_value_t = 10, value_parser = at_least_one)]
    top: usize,

    /// Hide the entities that share fewer than N records with each one asked about; no score changes
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    min_count: u64,

    #[command(flatten)]
    only: OnlyArgs,
}

impl RankingArgs {
    /// Those of `--queries`, or else one of these entities.
    pub fn queries(&self, entities: impl IntoIterator<Item = String>) -> Result<Queries> {
        Ok(list(&self.queries)?.map_or_else(|| Queries::One(Vec::from_iter(entities)), Queries::Each))
    }

    pub fn shortlist(&self) -> Result<Shortlist> {
        Ok(self.only.shortlist()?.top(self.top).min_count(self.min_count))
    }
}

#[derive(clap::Args)]
#[group(id = "candidates")]
pub struct OnlyArgs {
    /// Take the best from the entities in FILE alone, a name a line; no score changes
    #[arg(long, value_name = "FILE")]
    only: Option<PathBuf>,

    /// Take the best from all but the entities in FILE, a name a line; no score changes
    #[arg(long, value_name = "FILE")]
    except: Option<PathBuf>,
}

impl OnlyArgs {
    pub fn shortlist(&self) -> Result<Shortlist> {
        Ok(Shortlist::new()
            .given(list(&self.only)?, Shortlist::only)
            .given(list(&self.except)?, Shortlist::except))
    }
}

#[derive(clap::Args)]
pub struct TitlesArg {
    /// Show the entities' titles from FILE, which has two columns: name and title
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    titles: Option<PathBuf>,
}

impl TitlesArg {
    /// Gives the titles, if any, to an output.
    pub fn apply<T>(&self, output: T, set: impl Fn(T, List) -> T) -> Result<T> {
        Ok(output.given(list(&self.titles)?, set))
    }
}
