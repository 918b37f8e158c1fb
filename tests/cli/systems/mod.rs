//! Network disks, containers and tight limits. `stand_in.c` plays those that a test cannot have.

use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::support::{Run, Sandbox, WORKED_EXAMPLE, made_up_records};

static STAND_IN: LazyLock<PathBuf> = LazyLock::new(|| {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/systems/stand_in.c");
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stand_in.so");
    // Another process of this test may be loading it.
    let fresh = library.with_extension(std::process::id().to_string());
    let mut compiler = Command::new("cc");
    Run::of(compiler.args(["-shared", "-fPIC", "-o"]).args([&fresh, &source]).arg("-ldl"), b"").success();
    std::fs::rename(fresh, &library).unwrap();
    library
});

fn on(system: &str, sandbox: &Sandbox, args: &str) -> Run {
    Run::of(sandbox.command(args).env("LD_PRELOAD", &*STAND_IN).env("STAND_IN", system), b"")
}

fn catalogs(sandbox: &Sandbox) -> usize {
    sandbox.list("index").iter().filter(|name| name.starts_with("catalog-")).count()
}

#[test]
fn a_writer_on_a_network_disk_leaves_a_readers_files_alone() {
    for system in ["nfs", "lost-locks"] {
        let sandbox = Sandbox::new();
        sandbox.write("old.txt", made_up_records(1, 20_000, 500)).write("new.txt", "x y z\n");
        sandbox.out("build old.txt -o index");
        let (files, expected) = (sandbox.list("index"), sandbox.out("triples index"));
        // It has begun to write, and waits for the pipe to be read.
        let mut reader = sandbox.command("triples index -q").stdout(Stdio::piped()).spawn().unwrap();
        let (mut pipe, mut found) = (reader.stdout.take().unwrap(), vec![0]);
        pipe.read_exact(&mut found).unwrap();

        on(system, &sandbox, "add index new.txt --batch new").success();
        assert!(files.iter().all(|file| sandbox.path("index").join(file).exists()), "{system}");
        pipe.read_to_end(&mut found).unwrap();
        assert!(reader.wait().unwrap().success() && found == expected.as_bytes());
        on("nfs", &sandbox, "drop index new").success();
        assert_eq!(catalogs(&sandbox), 1, "{system}");
    }
}

#[test]
fn a_query_takes_an_index_that_appears_as_it_starts() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).out("build in.txt -o built");
    on("late-build", &sandbox, "pairs index -o out.tsv").success();
    assert_eq!(sandbox.read("out.tsv"), sandbox.out("pairs in.txt"));
}

#[test]
fn a_file_that_fails_one_sync_is_never_published() {
    let sandbox = Sandbox::new();
    sandbox.write("old.txt", WORKED_EXAMPLE).write("new.txt", "x y z\n").out("build old.txt -o index");
    let (files, expected) = (sandbox.list("index"), sandbox.out("pairs index"));
    let kinds = Vec::from_iter(files.iter().filter_map(|name| Some(name.split_once('-')?.0)));
    assert!(kinds.len() >= 8, "{kinds:?}");
    for kind in kinds.into_iter().chain(["manifest"]) {
        let mut add = sandbox.command("add index new.txt");
        let run = Run::of(add.env("LD_PRELOAD", &*STAND_IN).env("FAILING", format!("/{kind}-")), b"");
        run.fails(1, &[kind]);
        assert_eq!((&sandbox.list("index"), &sandbox.out("pairs index")), (&files, &expected), "{kind}");
    }
}

#[test]
fn leftovers_are_cleared_on_nfs() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE);
    sandbox.write(".out.tsv.egosim-0123abcd", "dead").write(".index.egosim-0123abcd/lock.egosim", "");
    on("nfs", &sandbox, "build in.txt -o index").success();
    on("nfs", &sandbox, "pairs index -o out.tsv").success();
    assert_eq!(sandbox.list(""), ["in.txt", "index", "out.tsv"]);
}

#[test]
fn a_share_that_refuses_a_full_sync_gets_a_plain_one() {
    let sandbox = Sandbox::new();
    on("smb", sandbox.write("in.txt", WORKED_EXAMPLE), "build in.txt -o index").success();
    on("smb", &sandbox, "pairs index -o out.tsv").success();
    assert_eq!(sandbox.read("out.tsv"), sandbox.out("pairs in.txt"));
}

#[test]
fn a_new_index_has_no_file_open_when_it_is_renamed() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "Id,Tags\n1,<a><b>\n1,<a><c>\n");
    on("windows", &sandbox, "build in.csv --key Id -o index").success();
    assert_eq!(sandbox.out("pairs index -m count"), "a\tb\tcount\na\tc\t1\n");
}

#[test]
fn signals_end_a_containers_first_process_and_one_without_threads() {
    let sandbox = Sandbox::new();
    for (system, signal, code) in [("container", "TERM", Some(143)), ("no-threads", "TERM", None)] {
        let mut command = sandbox.command("build - -o index -q --threads 1");
        command.env("LD_PRELOAD", &*STAND_IN).env("STAND_IN", system).stdin(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // More than a pipe holds, so this returns only once it is reading.
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&b"p q\n".repeat(1 << 19)).unwrap();
        sandbox.shell(&format!("kill -{signal} {}", child.id())).success();
        assert_eq!(child.wait().unwrap().code(), code, "{system}");
        assert_eq!(sandbox.list("").is_empty(), code.is_some(), "{system}");
    }
}

fn seven_zip(plain: &[u8], methods: Vec<sevenz_rust2::EncoderConfiguration>) -> Vec<u8> {
    let mut writer = sevenz_rust2::ArchiveWriter::new(Cursor::new(Vec::new())).unwrap();
    writer.set_content_methods(methods);
    writer.push_archive_entry(sevenz_rust2::ArchiveEntry::new_file("in.txt"), Some(plain)).unwrap();
    writer.finish().unwrap().into_inner()
}

#[test]
fn threads_that_cannot_start_are_done_without_or_named() {
    // Longer than the sample that detection reads, since only the rest is given a thread.
    let (sandbox, records) = (Sandbox::new(), made_up_records(1, 100_000, 300));
    assert!(records.len() > 1 << 20);
    let mut bzip2 = Vec::new();
    bzip2::read::BzEncoder::new(records.as_bytes(), bzip2::Compression::fast())
        .read_to_end(&mut bzip2)
        .unwrap();
    let mut in_segments = sevenz_rust2::encoder_options::Lzma2Options::from_level_mt(0, 2, 1 << 16);
    in_segments.set_dictionary_size(1 << 16);
    sandbox.write("in.txt", &records).write("in.bz2", bzip2);
    sandbox.write("in.7z", seven_zip(records.as_bytes(), vec![in_segments.into()]));
    let expected = sandbox.out("pairs in.txt -m ego,cn");
    for system in ["no-threads", "few-threads"] {
        for input in ["in.txt", "in.bz2", "in.7z"] {
            on(system, &sandbox, &format!("pairs {input} -m ego,cn --threads 4 -o out.tsv.zst")).success();
            let found = zstd::decode_all(std::fs::File::open(sandbox.path("out.tsv.zst")).unwrap()).unwrap();
            assert!(found == expected.as_bytes(), "{system} {input}");
        }
    }
    sandbox.write("ppmd.7z", seven_zip(b"a b\n", vec![sevenz_rust2::EncoderMethod::PPMD.into()]));
    on("no-threads", &sandbox, "pairs ppmd.7z").fails(1, &["cannot start a thread for unpacking ppmd.7z"]);
}

/// Each declares a window of 1 GiB, which takes address space and no memory.
#[test]
fn a_failed_allocation_is_not_called_damage() {
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.write_all(b"a b\n").unwrap();
    let mut zstd = zstd.finish().unwrap();
    zstd[5] = (30 - 10) << 3;
    let mut xz = Vec::new();
    liblzma::read::XzEncoder::new(&b"a b\n"[..], 0).read_to_end(&mut xz).unwrap();
    let filter = 12 + xz[12..].windows(2).position(|pair| pair == [0x21, 1]).unwrap();
    xz[filter + 2] = 36;
    let end = 12 + 4 * usize::from(xz[12]);
    let crc = crc32fast::hash(&xz[12..end]);
    xz[end..][..4].copy_from_slice(&crc.to_le_bytes());

    let sandbox = Sandbox::new();
    for (name, packed) in [("in.zst", zstd), ("in.xz", xz)] {
        assert_eq!(
            sandbox.write(name, packed).out(&format!("pairs {name} -m count")),
            "a\tb\tcount\na\tb\t1\n"
        );
        let script = format!("ulimit -v 800000; exec \"$0\" pairs {name} --threads 1 --memory 64M");
        sandbox.shell(&script).fails(1, &[&format!("cannot allocate the memory for unpacking {name}")]);
    }
}
