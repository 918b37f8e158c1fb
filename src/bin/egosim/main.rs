//! The `egosim` command. Each command's file parses its flags, calls the library and prints.

mod add;
mod build;
mod cluster;
mod compare;
mod drop;
mod embed;
mod entities;
mod eval;
mod explain;
mod failure;
mod flags;
mod info;
mod manual;
mod network;
mod overwrite;
mod pairs;
mod peek;
mod progress;
mod report;
mod run;
mod similar;
mod stage;
mod suggest;
mod triples;
mod verify;
mod wording;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches};

use self::failure::{Failure, Result};
use self::run::Run;

/// Finds which entities belong together in co-occurrence data
#[derive(clap::Parser)]
#[command(name = "egosim", version, max_term_width = 110)]
#[command(after_help = "Examples:
  zstdcat Posts.xml.zst | egosim pairs - --memory 256M > pairs.tsv
  egosim build stackoverflow.com-Posts.7z -o so.index
  egosim similar so.index python -m blend
  egosim suggest so.index python pandas

A SOURCE is an index, or input that is counted on the fly: a file, a directory, or - for standard input.
Exit status: 0 done, 1 failed, 2 wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    globals: flags::Globals,
}

#[derive(clap::Subcommand)]
enum Command {
    Peek(peek::Args),
    Build(build::Args),
    Info(info::Args),
    Entities(entities::Args),
    Pairs(pairs::Args),
    Similar(similar::Args),
    Suggest(suggest::Args),
    Explain(explain::Args),
    Eval(eval::Args),
    Compare(compare::Args),
    Triples(triples::Args),
    Embed(embed::Args),
    Cluster(cluster::Args),
    Network(network::Args),
    Report(report::Args),
    Add(add::Args),
    Drop(drop::Args),
    Verify(verify::Args),
    Completions(manual::Completions),
    Man(manual::Man),
    Stage(stage::Args),
}

impl Command {
    fn run(self, run: &Run) -> Result<()> {
        match self {
            Self::Peek(args) => args.run(run),
            Self::Build(args) => args.run(run),
            Self::Info(args) => args.run(run),
            Self::Entities(args) => args.run(run),
            Self::Pairs(args) => args.run(run),
            Self::Similar(args) => args.run(run),
            Self::Suggest(args) => args.run(run),
            Self::Explain(args) => args.run(run),
            Self::Eval(args) => args.run(run),
            Self::Compare(args) => args.run(run),
            Self::Triples(args) => args.run(run),
            Self::Embed(args) => args.run(run),
            Self::Cluster(args) => args.run(run),
            Self::Network(args) => args.run(run),
            Self::Report(args) => args.run(run),
            Self::Add(args) => args.run(run),
            Self::Drop(args) => args.run(run),
            Self::Verify(args) => args.run(run),
            Self::Completions(args) => args.run(),
            Self::Man(args) => args.run(),
            Self::Stage(args) => args.run(run),
        }
    }
}

fn main() -> ExitCode {
    egosim::process::return_freed_memory_promptly();
    let matches = Cli::command().try_get_matches().unwrap_or_else(|error| blame_variable(error).exit());
    let Cli { command, globals } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let (name, arguments) = matches.subcommand().unwrap_or(("", &matches));
    let work = |run: &Run| catch_unwind(AssertUnwindSafe(|| command.run(run))).unwrap_or(Err(Failure::Bug));
    let Err(failure) = overwrite::check(arguments).and_then(|()| Run::around(name, &globals, work)) else {
        return ExitCode::SUCCESS;
    };
    let _ = writeln!(std::io::stderr(), "egosim: error: {failure}");
    failure.exit_code()
}

/// clap names the flag even if the wrong value came from the environment.
fn blame_variable(mut error: clap::Error) -> clap::Error {
    let [flag, value] = [ContextKind::InvalidArg, ContextKind::InvalidValue]
        .map(|kind| error.get(kind).map(ToString::to_string));
    let command = Cli::command();
    let long = flag.as_deref().and_then(|flag| flag.trim_start_matches('-').split(' ').next());
    let variable =
        command.get_arguments().find(|argument| argument.get_long() == long).and_then(clap::Arg::get_env);
    if let Some(variable) =
        variable.filter(|&variable| value.is_some() && std::env::var(variable).ok() == value)
    {
        let tip = format!(
            "{} is set to {:?}; correct it or unset it",
            variable.display(),
            value.unwrap_or_default()
        );
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// Writes a command's whole answer to standard output.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(Failure::printing)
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
