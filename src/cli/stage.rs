//! The hidden `stage` command, which `scripts/spark/build.py` runs. It is no public interface: when the
//! frames change, so does the version, and a job of another release is refused.

use std::io;

use clap::Parser;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::build;
use crate::index::stages::{self, Wire};
use crate::input::Remembered;
use crate::input::pieces::Rules;
use crate::runtime::Job;
use crate::{Error, Result};

const PROTOCOL: &str = "v1";

/// One stage of a distributed build, with frames on standard input and output
#[derive(clap::Args)]
#[command(hide = true)]
pub(super) struct Args {
    /// The version of the frames
    protocol: String,
    stage: Stage,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    Prepare,
    Split,
    Read,
    Number,
    Fold,
    Merge,
    Assemble,
}

#[derive(Parser)]
#[command(name = "spark-build", no_binary_name = true, disable_help_flag = true)]
struct BuildLine {
    #[command(flatten)]
    args: build::Args,
}

/// What `prepare` gives, and every other stage takes first.
#[derive(Serialize, Deserialize)]
struct Setup {
    /// The arguments of `build`.
    line: Vec<String>,
    remembered: Remembered,
}

fn parse(line: &[String]) -> Result<build::Args> {
    let parsed = BuildLine::try_parse_from(line);
    let message = |error: clap::Error| error.to_string().trim_start_matches("error: ").trim_end().to_owned();
    parsed.map(|line| line.args).map_err(|error| Error::usage(message(error)))
}

fn prepare(job: &Job, wire: &mut Wire) -> Result<()> {
    let line: Vec<String> = wire.json()?;
    let args = parse(&line)?;
    if args.inputs.iter().any(|input| input == "-") {
        return Err(Error::usage("standard input cannot be distributed; give files that Spark can read"));
    }
    if args.output.to_string_lossy().contains("://") {
        return Err(Error::usage("-o must be a path on the driver's machine; copy the index afterwards"));
    }
    let remembered = Rules::resolve(job, &args.reading.options()?)?;
    stages::check_target(&args.output, args.force, args.batch.as_deref())?;
    wire.send_json(&json!(args.inputs))?;
    wire.send_json(&Setup { line, remembered })
}

fn set_up(wire: &mut Wire) -> Result<(build::Args, Rules)> {
    let Setup { line, remembered } = wire.json()?;
    let args = parse(&line)?;
    let rules = Rules::new(args.reading.options()?, remembered);
    Ok((args, rules))
}

impl Args {
    pub(super) fn run(self, job: &Job) -> Result<()> {
        if self.protocol != PROTOCOL {
            return Err(Error::usage(format!(
                "the job speaks version {} of the stages, and this egosim speaks {PROTOCOL}; take both from one release",
                self.protocol
            )));
        }
        let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
        let mut wire = Wire::new(&mut input, &mut output);
        match self.stage {
            Stage::Prepare => prepare(job, &mut wire)?,
            Stage::Split => stages::split(job, &set_up(&mut wire)?.1, &mut wire)?,
            Stage::Read => stages::read(job, &set_up(&mut wire)?.1, &mut wire)?,
            Stage::Number => stages::number(job, &set_up(&mut wire)?.1, &mut wire)?,
            Stage::Fold => stages::fold(job, &mut wire)?,
            Stage::Merge => stages::merge(job, &mut wire)?,
            Stage::Assemble => {
                let (args, rules) = set_up(&mut wire)?;
                let index = stages::assemble(job, &rules, &mut wire, args.build()?, &args.output)?;
                args.report(job, &index)?;
            }
        }
        wire.finish()
    }
}
