//! The hidden `stage` command, which the Spark job runs. It is no public interface: when the
//! frames change, so does the version, and a job of another release is refused.

use std::io;

use clap::Parser;
use egosim::Build;
use egosim::distributed::{PROTOCOL, Stage, StageRun};

use crate::{Failure, Result, Run, build};

/// One stage of a distributed build, with frames on standard input and output
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// The version of the frames
    protocol: String,
    stage: Stage,
}

#[derive(Parser)]
#[command(name = "spark-build", no_binary_name = true, disable_help_flag = true)]
struct BuildLine {
    #[command(flatten)]
    args: build::Args,
}

fn parse(line: &[String]) -> Result<build::Args> {
    let message = |error: clap::Error| error.to_string().trim_start_matches("error: ").trim_end().to_owned();
    let BuildLine { args } =
        BuildLine::try_parse_from(line).map_err(|error| Failure::Usage(message(error)))?;
    if args.inputs.iter().any(|input| input == "-") {
        Err(Failure::Usage("standard input cannot be distributed; give files that Spark can read".into()))
    } else if args.output.to_string_lossy().contains("://") {
        Err(Failure::Usage("-o must be a path on the driver's machine; copy the index afterwards".into()))
    } else {
        Ok(args)
    }
}

impl Args {
    pub fn run(self, run: &Run) -> Result<()> {
        if self.protocol != PROTOCOL {
            return Err(Failure::Usage(format!(
                "the job speaks version {} of the stages, and this egosim speaks {PROTOCOL}; take both from one release",
                self.protocol
            )));
        }
        let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
        let stage = StageRun::start(self.stage, &mut input, &mut output)?;
        let Some(args) = stage.request().map(parse).transpose()? else {
            stage.finish(&Build::new().resources(run.resources()), &[], "".as_ref())?;
            return Ok(());
        };
        stage
            .finish(&args.build(run)?, &args.inputs, &args.output)?
            .iter()
            .for_each(|index| args.tell(run, index));
        Ok(())
    }
}
