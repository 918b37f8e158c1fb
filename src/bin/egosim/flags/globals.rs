//! The flags that every command takes.

use std::path::PathBuf;

use egosim::{ByteSize, Resources};

use super::Given;
use crate::progress::Style;

#[derive(clap::Args)]
#[command(next_help_heading = "Resources and logging")]
pub struct Globals {
    /// Bound the process's peak memory; at least 64M [default: 1G, or less in a smaller container]
    #[arg(long, global = true, value_name = "SIZE", env = "EGOSIM_MEMORY")]
    memory: Option<ByteSize>,

    /// Use at most N threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", env = "EGOSIM_THREADS")]
    threads: Option<usize>,

    /// Spill to this directory [default: the system's]
    #[arg(long, global = true, value_name = "DIR", env = "EGOSIM_TEMP_DIR")]
    temp_dir: Option<PathBuf>,

    /// How to show progress on standard error
    #[arg(long, global = true, value_name = "STYLE", value_enum, default_value_t)]
    progress: Style,

    /// Show no progress, notes or summary
    #[arg(short, long, global = true)]
    pub quiet: bool,

    /// Write the summary to FILE as JSON, on failure too
    #[arg(long, global = true, value_name = "FILE")]
    pub summary: Option<PathBuf>,
}

impl Globals {
    pub fn resources(&self) -> Resources {
        Resources::new()
            .given(self.memory, Resources::memory)
            .given(self.threads, Resources::threads)
            .given(self.temp_dir.as_ref(), Resources::temp_dir)
    }

    pub fn progress(&self) -> Style {
        if self.quiet { Style::None } else { self.progress }
    }
}
