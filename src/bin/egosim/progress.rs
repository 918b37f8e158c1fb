//! Progress on standard error, and the time that each phase took.

use std::io::Write;
use std::time::Duration;

use egosim::Progress;
use indicatif::{
    HumanBytes, HumanCount, HumanDuration, MultiProgress, ProgressBar, ProgressState, ProgressStyle,
};

/// A bar for shorter work would only flicker.
const BAR_AFTER: Duration = Duration::from_millis(300);
const LINE_EVERY: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    #[default]
    #[value(help = "Bars on a terminal, otherwise nothing")]
    Auto,
    #[value(help = "Plain lines, for logs", alias = "plain")]
    Lines,
    None,
}

#[derive(Default)]
pub struct Phases {
    style: Style,
    bars: MultiProgress,
    /// In the order in which they first began.
    phases: Vec<ShownPhase>,
}

#[derive(Default)]
struct ShownPhase {
    name: &'static str,
    /// Of its finished runs.
    seconds: f64,
    bar: Option<ProgressBar>,
    last_line: Duration,
}

impl Phases {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    pub fn seconds(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.phases.iter().map(|phase| (phase.name, phase.seconds))
    }

    pub fn show(&mut self, progress: Progress) {
        let Progress { phase: name, done, elapsed, finished, .. } = progress;
        let at = self.phases.iter().position(|phase| phase.name == name).unwrap_or_else(|| {
            self.phases.push(ShownPhase { name, ..ShownPhase::default() });
            self.phases.len() - 1
        });
        let phase = &mut self.phases[at];
        let line = |text: String| drop(writeln!(std::io::stderr(), "{name}: {text}"));
        match self.style {
            Style::Auto if elapsed >= BAR_AFTER && !finished => {
                phase.bar.get_or_insert_with(|| self.bars.add(bar(progress))).set_position(done);
            }
            Style::Lines if finished => {
                line(format!("{} in {:.2} s", amount(progress.unit, done), elapsed.as_secs_f64()))
            }
            Style::Lines if elapsed >= phase.last_line + LINE_EVERY => {
                phase.last_line = elapsed;
                line(status(progress));
            }
            _ => {}
        }
        if finished {
            phase.bar.take().iter().for_each(ProgressBar::finish_and_clear);
            (phase.seconds, phase.last_line) = (phase.seconds + elapsed.as_secs_f64(), Duration::ZERO);
        }
    }
}

fn amount(unit: &str, amount: u64) -> String {
    if unit == "bytes" { HumanBytes(amount).to_string() } else { format!("{} {unit}", HumanCount(amount)) }
}

fn status(Progress { unit, done, total, elapsed, .. }: Progress) -> String {
    let rate = done as f64 / elapsed.as_secs_f64();
    let so_far = format!("{} at {}/s", amount(unit, done), amount(unit, rate as u64));
    let left = total.map(|total| total.saturating_sub(done) as f64 / rate);
    match left.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        Some(left) => format!("{so_far}, {} left", HumanDuration(left)),
        None => so_far,
    }
}

/// It draws nothing unless standard error is a terminal.
fn bar(begun: Progress) -> ProgressBar {
    let template = match begun.total {
        Some(_) => "{prefix:>10} [{bar:24}] {percent:>3}% {status}",
        None => "{prefix:>10} {spinner} {status}, {elapsed} so far",
    };
    let status = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let mut now = begun;
        (now.done, now.elapsed) = (state.pos(), state.elapsed());
        let _ = out.write_str(&status(now));
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::with_draw_target(begun.total, indicatif::ProgressDrawTarget::hidden())
        .with_style(style.with_key("status", status).progress_chars("=> "))
        .with_prefix(begun.phase)
        .with_elapsed(begun.elapsed)
}
