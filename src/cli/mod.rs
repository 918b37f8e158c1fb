//! The command line: a small file for each command, and no logic. Not part of the library's API.

mod add;
mod build;
mod drop;
mod embed;
mod globals;
mod info;
mod manual;
mod overwrite;
mod query;
mod reading;
mod signals;
mod source;
mod stage;
mod summary;
mod table;
mod triples;
mod verify;
mod visual;
mod wording;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches};

use self::summary::Summary;
use crate::error::IoContext;
use crate::runtime::{Job, os};
use crate::{Error, Result};

/// Finds which entities belong together in co-occurrence data
#[derive(clap::Parser)]
#[command(name = "egosim", version, max_term_width = 110)]
#[command(after_help = "Examples:
  zstdcat Posts.xml.zst | egosim pairs - --memory 256M > pairs.tsv
  egosim build stackoverflow.com-Posts.7z -o so.index
  egosim similar so.index python

A SOURCE is an index, or input that is counted on the fly: a file, a directory, or - for standard input.
Exit status: 0 done, 1 failed, 2 wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    globals: globals::Globals,
}

#[derive(clap::Subcommand)]
enum Command {
    Build(build::Args),
    Info(info::Args),
    #[command(flatten)]
    Query(query::Command),
    Triples(triples::Args),
    #[command(flatten)]
    Embed(embed::Command),
    #[command(flatten)]
    Visual(visual::Command),
    Add(add::Args),
    Drop(drop::Args),
    Verify(verify::Args),
    Completions(manual::Completions),
    Man(manual::Man),
    Stage(stage::Args),
}

impl Command {
    fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Build(args) => args.run(job),
            Self::Info(args) => args.run(job),
            Self::Query(command) => command.run(job),
            Self::Triples(args) => args.run(job),
            Self::Embed(command) => command.run(job),
            Self::Visual(command) => command.run(job),
            Self::Add(args) => args.run(job),
            Self::Drop(args) => args.run(job),
            Self::Verify(args) => args.run(job),
            Self::Completions(args) => args.run(),
            Self::Man(args) => args.run(),
            Self::Stage(args) => args.run(job),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    os::return_freed_memory_promptly();
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let (name, arguments) = matches.subcommand().unwrap_or(("", &matches));
    let Err(error) = overwrite::check(arguments).and_then(|()| run(cli, name)) else {
        return ExitCode::SUCCESS;
    };
    let _ = writeln!(std::io::stderr(), "egosim: error: {}", error.worded(wording::flag));
    ExitCode::from(if matches!(error, Error::Usage(..)) { 2 } else { 1 })
}

fn run(Cli { command, globals }: Cli, name: &str) -> Result<()> {
    let summary = Arc::new(Summary::new(name, &globals));
    signals::clean_up_on_signals(Arc::clone(&summary));
    let result = summary.start(&globals).and_then(|job| {
        catch_unwind(AssertUnwindSafe(|| command.run(&job)))
            .unwrap_or_else(|_| Err(Error::refused("egosim has a bug; please report the message above")))
    });
    summary.finish(result)
}

/// Writes a command's whole answer to standard output.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).at("write", "standard output")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_well_formed_and_has_examples() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands().filter(|command| !command.is_hide_set()) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains("Examples:"), "{}", command.get_name());
        }
    }
}
