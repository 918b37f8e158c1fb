//! The `completions` and `man` commands, which describe the others.

use std::fs;
use std::path::PathBuf;

use clap::CommandFactory;
use egosim::export::StagedFile;

use crate::{Cli, Failure, Result};

/// Write a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim completions bash > ~/.local/share/bash-completion/completions/egosim
  egosim completions fish > ~/.config/fish/completions/egosim.fish")]
pub struct Completions {
    /// The shell to complete in
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "egosim", &mut script);
        crate::print(script)
    }
}

/// Write the man page
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egosim man | man -l -
  egosim man -o ~/.local/share/man/man1")]
pub struct Man {
    /// Write egosim.1, and a page for each command, into DIR
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let mut egosim = Cli::command().disable_help_subcommand(true);
        egosim.build();
        let Some(directory) = self.output else { return crate::print(page(&egosim)?.1) };
        fs::create_dir_all(&directory)
            .map_err(|error| Failure::Write(directory.display().to_string(), error))?;
        for command in egosim.get_subcommands().filter(|command| !command.is_hide_set()).chain([&egosim]) {
            let (name, text) = page(command)?;
            StagedFile::create(&directory.join(name))?.write_whole(&text)?;
        }
        Ok(())
    }
}

/// A command's page, and the name of its file.
fn page(command: &clap::Command) -> Result<(String, Vec<u8>)> {
    let source = concat!("egosim ", env!("CARGO_PKG_VERSION"));
    let (page, mut text) = (clap_mangen::Man::new(command.clone()).source(source), Vec::new());
    page.render(&mut text).map_err(|error| Failure::Write("the man page".into(), error))?;
    Ok((page.get_filename(), text))
}
