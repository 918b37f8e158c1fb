//! A scratch directory in which to run the executable.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Five records whose scores are easy to work out by hand.
pub const WORKED_EXAMPLE: &str = "a b g\na b\na c\nb c d\ne\n";

/// Seeded records of one to six of `entities` names, the low numbers far more common than the high.
pub fn made_up_records(seed: u64, records: usize, entities: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let record = |_| {
        let names =
            (0..rng.usize(1..=6)).map(|_| format!("e{}", (rng.f64().powi(3) * entities as f64) as u64));
        Vec::from_iter(names).join(" ") + "\n"
    };
    (0..records).map(record).collect()
}

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names in a directory; `""` is the sandbox itself.
    pub fn list(&self, directory: &str) -> Vec<String> {
        list(&self.path(directory))
    }

    /// `args` is split at spaces; add arguments that hold one to the result.
    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_egosim"));
        command.args(args.split_whitespace()).current_dir(self.0.path());
        command
            .env_remove("EGOSIM_MEMORY")
            .env_remove("EGOSIM_THREADS")
            .env("EGOSIM_TEMP_DIR", self.0.path());
        command
    }

    pub fn run(&self, args: &str) -> Run {
        self.pipe(args, b"")
    }

    pub fn pipe(&self, args: &str, stdin: &[u8]) -> Run {
        Run::of(&mut self.command(args), stdin)
    }

    /// Runs a script in which `$0` is the executable.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("/bin/sh");
        Run::of(shell.args(["-c", script, env!("CARGO_BIN_EXE_egosim")]).current_dir(self.path("")), b"")
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn out(&self, args: &str) -> String {
        self.run(args).success()
    }
}

fn list(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

impl Run {
    pub fn of(command: &mut Command, stdin: &[u8]) -> Self {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // A refusal may close the pipe before all is written.
            scope.spawn(move || drop(pipe.write_all(stdin)));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Asserts exit status 0, and gives standard output.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Asserts this exit status, and a message that holds each of `words`.
    #[track_caller]
    pub fn fails(&self, code: i32, words: &[&str]) {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "{word:?} is not in {:?}", self.stderr);
        }
    }
}
