//! Deaths and full disks at every write, sync and rename, and signals.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use super::copy_index;
use super::sharing::start_writer;
use crate::support::{Run, Sandbox, made_up_records};

const QUERY: &str = "pairs index -m count,ego-weighted,cn";

/// The kinds of file in the sandbox and in its index.
#[cfg(debug_assertions)]
fn kinds(sandbox: &Sandbox) -> Vec<String> {
    let inside = if sandbox.path("index").exists() { sandbox.list("index") } else { vec![] };
    let names = sandbox.list("").into_iter().chain(inside);
    names.map(|name| name.replace(|c: char| c.is_ascii_digit(), "")).collect()
}

/// Fails `command` at each point in turn. `query` must then answer as before or as after it, and a
/// second try must end just where an undisturbed run does.
#[cfg(debug_assertions)]
fn survives_every_fault(prepare: impl Fn(&Sandbox), command: &str, query: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("old.txt", "a b c\n").write("new.txt", "a c d\n").out("build old.txt -o base --batch old");
    sandbox.out("add base new.txt --batch twin");
    let reset = || {
        let _ = fs::remove_dir_all(sandbox.path("index"));
        prepare(&sandbox);
    };
    reset();
    let (before, kinds_before) = (sandbox.run(query).stdout, kinds(&sandbox));
    sandbox.out(command);
    let (after, kinds_after) = (sandbox.out(query), kinds(&sandbox));
    assert_ne!(before, after);

    for fault in ["error", "kill"] {
        for point in 1.. {
            reset();
            let run = Run::of(sandbox.command(command).env("EGOSIM_FAULT", format!("{fault}:{point}")), b"");
            let case = format!("{fault} at {point}: {run:?}");
            if !run.stderr.contains("fault injected") {
                assert!(point > 15 && run.code == Some(0), "{case}");
                break;
            }
            let found = sandbox.run(query).stdout;
            assert!(found == after || (found == before && run.code != Some(0)), "{case}");
            assert!(
                if fault == "kill" { run.code.is_none() } else { run.stderr.contains("cannot") },
                "{case}"
            );
            if fault == "error" && found == before {
                assert_eq!((run.code, kinds(&sandbox)), (Some(1), kinds_before.clone()), "{case}");
            }
            sandbox.out(&if found == after && command.ends_with("index") {
                format!("{command} --force")
            } else {
                command.into()
            });
            assert_eq!((sandbox.out(query), kinds(&sandbox)), (after.clone(), kinds_after.clone()), "{case}");
        }
    }
}

fn base(sandbox: &Sandbox) {
    copy_index(&sandbox.path("base"), &sandbox.path("index"));
}

#[test]
#[cfg(debug_assertions)]
fn a_first_build_survives() {
    survives_every_fault(|_| {}, "build new.txt -o index", QUERY);
}

#[test]
#[cfg(debug_assertions)]
fn a_build_into_an_empty_directory_survives() {
    survives_every_fault(
        |sandbox| fs::create_dir(sandbox.path("index")).unwrap(),
        "build new.txt -o index",
        QUERY,
    );
}

#[test]
#[cfg(debug_assertions)]
fn a_forced_build_survives() {
    survives_every_fault(base, "build new.txt -o index --force", QUERY);
}

#[test]
#[cfg(debug_assertions)]
fn an_add_survives() {
    survives_every_fault(base, "add index new.txt --batch new", QUERY);
}

#[test]
#[cfg(debug_assertions)]
fn a_replacing_add_survives() {
    survives_every_fault(base, "add index new.txt --batch old --replace", QUERY);
}

/// The new batch changes one record, removes another and adds a third.
#[test]
#[cfg(debug_assertions)]
fn a_keyed_add_survives() {
    let keyed = |sandbox: &Sandbox| {
        sandbox.write("old.csv", "Id,Tags\n1,<a><b><c>\n2,<a><b>\n3,<c><d>\n");
        sandbox.write("new.csv", "Id,Tags\n1,<a><c><d>\n2,\n4,<b><d>\n");
        sandbox.out("build old.csv -o index --key Id");
    };
    survives_every_fault(keyed, "add index new.csv --batch new", QUERY);
}

#[test]
#[cfg(debug_assertions)]
fn training_survives_with_or_without_earlier_vectors() {
    let (embed, query) = ("embed index --dimensions 4 --threads 1 --seed", "pairs index -m count,w2v");
    survives_every_fault(base, &format!("{embed} 1"), query);
    let trained = |sandbox: &Sandbox| {
        base(sandbox);
        sandbox.out(&format!("{embed} 2"));
    };
    survives_every_fault(trained, &format!("{embed} 1"), query);
}

#[test]
#[cfg(debug_assertions)]
fn a_drop_survives() {
    survives_every_fault(base, "drop index old --if-exists", QUERY);
}

#[test]
#[cfg(debug_assertions)]
fn an_output_file_is_the_old_one_or_the_whole_new_one() {
    let sandbox = Sandbox::new();
    let whole = sandbox.write("in.txt", "a b c\n").out("pairs in.txt");
    for fault in ["error", "kill"] {
        for point in 1.. {
            let mut command = sandbox.write("out.tsv", "old").command("pairs in.txt -o out.tsv");
            let run = Run::of(command.env("EGOSIM_FAULT", format!("{fault}:{point}")), b"");
            let found = sandbox.read("out.tsv");
            assert!(found == whole || (found == "old" && run.code != Some(0)), "{fault} at {point}: {run:?}");
            if run.code.is_some() {
                assert_eq!(sandbox.list(""), ["in.txt", "out.tsv"], "{fault} at {point}");
            }
            if !run.stderr.contains("fault injected") {
                assert!(point > 10);
                break;
            }
        }
    }
}

#[test]
fn a_signal_cleans_up_at_once_and_is_in_the_summary() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", "a b\n").out("build in.txt -o base");
    base(&sandbox);
    let (files, before) = (sandbox.list("index"), sandbox.out(QUERY));
    for command in ["add index -", "build - -o other"] {
        let mut writer = start_writer(&sandbox, &format!("{command} --summary run.json"));
        let _open_pipe = writer.stdin.take();
        sandbox.shell(&format!("kill -TERM {}", writer.id())).success();
        assert_eq!(writer.wait().unwrap().signal(), Some(15));
        assert_eq!(sandbox.list(""), ["base", "in.txt", "index", "run.json"]);
        assert_eq!((sandbox.list("index"), sandbox.out(QUERY)), (files.clone(), before.clone()));
        assert!(sandbox.read("run.json").contains("stopped by SIGTERM"));
    }
}

#[test]
fn limits_on_files_give_an_error_or_do_no_harm() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", made_up_records(1, 30_000, 2000));
    sandbox.shell("ulimit -f 64; exec \"$0\" build in.txt -o index").fails(1, &["cannot write", "too large"]);
    assert_eq!(sandbox.list(""), ["in.txt"]);

    sandbox.pipe("build - -o index --batch 0", b"a b\n").success();
    for day in 1..40 {
        let mut add = sandbox.write("day.txt", format!("a e{day}\n")).command("add index day.txt");
        assert!(add.stderr(Stdio::null()).status().unwrap().success());
    }
    sandbox
        .shell("ulimit -n 32; \"$0\" drop index 0 --threads 2 && \"$0\" verify index --threads 2")
        .success();
    assert_eq!(sandbox.out("pairs index").lines().count(), 40);
}
