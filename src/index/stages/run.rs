//! One stage, from the frames that a scheduler sends to those that it gets back.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::assemble::assemble;
use super::wire::Wire;
use crate::index::writer::Writer;
use crate::index::{Build, Index, batch};
use crate::input::Remembered;
use crate::input::pieces::Rules;
use crate::runtime::Job;
use crate::{Error, Result};

/// The version of the frames. They are not a public format: a scheduler and its stages must be of one release.
pub const PROTOCOL: &str = "v1";

/// A step of a distributed build. `docs/spark.md` says what each takes and gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Checks the request, before any work.
    Prepare,
    /// Chooses the input among the files of a directory.
    Choose,
    /// Cuts one file into pieces.
    Split,
    /// Reads some pieces.
    Read,
    /// Numbers the entities.
    Number,
    /// Counts the records of some pieces.
    Fold,
    /// Adds up the counts of some shards.
    Merge,
    /// Writes the index.
    Assemble,
}

impl std::str::FromStr for Stage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        use Stage::*;
        let stages = [
            ("prepare", Prepare),
            ("choose", Choose),
            ("split", Split),
            ("read", Read),
            ("number", Number),
            ("fold", Fold),
            ("merge", Merge),
            ("assemble", Assemble),
        ];
        crate::error::choose("stage", name, &stages)
    }
}

/// What `prepare` gives, and the stages that read or write records take first.
#[derive(Serialize, Deserialize)]
struct Setup {
    line: Vec<String>,
    remembered: Remembered,
}

/// A stage that has read the user's request, and waits for its caller to make sense of it.
pub struct StageRun<'a> {
    stage: Stage,
    wire: Wire<'a>,
    setup: Option<Setup>,
}

impl<'a> StageRun<'a> {
    /// Reads the request from the frames of `input`.
    pub fn start(stage: Stage, input: &'a mut dyn Read, output: &'a mut dyn Write) -> Result<Self> {
        let mut wire = Wire::new(input, output);
        let setup = match stage {
            Stage::Prepare => Some(Setup { line: wire.json()?, remembered: Remembered::default() }),
            Stage::Fold | Stage::Merge => None,
            _ => Some(wire.json()?),
        };
        Ok(Self { stage, wire, setup })
    }

    /// The words that the user gave the scheduler, if this stage needs them.
    pub fn request(&self) -> Option<&[String]> {
        self.setup.as_ref().map(|setup| &setup.line[..])
    }

    /// Runs the stage as part of this build of `inputs` into `path`. Without a request, only the build's
    /// resources matter. The last stage gives the index.
    pub fn finish(self, build: &Build, inputs: &[PathBuf], path: &Path) -> Result<Option<Index>> {
        let Self { stage, mut wire, setup } = self;
        let (line, remembered) = setup.map(|setup| (setup.line, setup.remembered)).unwrap_or_default();
        let (job, rules, mut index) =
            (&Job::new(&build.resources)?, &Rules::new(build.reading.clone(), remembered), None);
        match stage {
            Stage::Prepare => {
                let remembered = Rules::resolve(job, &build.reading)?;
                // What the last stage would refuse after all the work is refused now.
                batch::check_name(build.batch.as_deref())?;
                Writer::create(path, build.force)?;
                wire.send_json(&inputs)?;
                wire.send_json(&Setup { line, remembered })?;
            }
            Stage::Choose => super::choose(job, rules, &mut wire)?,
            Stage::Split => super::split(job, rules, &mut wire)?,
            Stage::Read => super::read(job, rules, &mut wire)?,
            Stage::Number => super::number(job, rules, &mut wire)?,
            Stage::Fold => super::fold(job, &mut wire)?,
            Stage::Merge => super::merge(job, &mut wire)?,
            Stage::Assemble => index = Some(assemble(job, rules, &mut wire, build.clone(), path)?),
        }
        wire.finish().map(|()| index)
    }
}
