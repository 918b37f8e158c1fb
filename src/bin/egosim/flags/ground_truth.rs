//! The flags that say which pairs belong together.

use std::path::PathBuf;

use egosim::Result;
use egosim::evaluate::GroundTruth;
use egosim::query::List;

#[derive(clap::Args)]
#[group(id = "ground_truth", multiple = false)]
pub struct GroundTruthArgs {
    /// Labelled pairs, in the columns a, b and label (1 or 0), with or without a header
    #[arg(long, value_name = "FILE", help_heading = "Ground truth")]
    labels: Option<PathBuf>,

    /// Groups, in the columns entity and group; a pair that shares a record is positive if it shares a group
    #[arg(long, value_name = "FILE", help_heading = "Ground truth")]
    groups: Option<PathBuf>,

    /// Take each entity's group from its name: the part that REGEX matches
    #[arg(long, value_name = "REGEX", value_parser = GroundTruth::group_pattern, help_heading = "Ground truth")]
    group_pattern: Option<GroundTruth>,
}

impl GroundTruthArgs {
    /// Call it before any long work, so that a missing file fails at once.
    pub fn open(&self) -> Result<Option<GroundTruth>> {
        Ok(match (&self.labels, &self.groups) {
            (Some(labels), _) => Some(GroundTruth::labels(List::file(labels)?)),
            (_, Some(groups)) => Some(GroundTruth::groups(List::file(groups)?)),
            _ => self.group_pattern.clone(),
        })
    }
}
