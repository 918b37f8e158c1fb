"""`scripts/spark-build` on a real cluster of two executors, on loopback. All data here is made up."""

import gzip
import json
import os
import random
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"
CLUSTER = [
    *("--master", "local-cluster[2,1,1024]"),
    *("--conf", "spark.ui.enabled=false"),
    *("--conf", "spark.cores.max=2"),
    *("--conf", "spark.scheduler.minRegisteredResourcesRatio=1"),
]
ENVIRONMENT = {**os.environ, "PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
TIMEOUT = 900


def records(count, seed):
    """Every 2,000th is large enough to be kept out of the shuffle, and those overlap."""
    rng = random.Random(seed)
    sizes = (150 if number % 2000 == 0 else rng.randint(1, 5) for number in range(count))
    return [[f"made-up entity {n}" for n in rng.sample(range(300), size)] for size in sizes]


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True, timeout=TIMEOUT)


def out(*command, cwd):
    done = run(*command, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same_pairs(egosim, folder):
    ours, plain = (out(egosim, "pairs", index, "-m", "all", cwd=folder) for index in ("spark", "plain"))
    assert ours.count("\n") > 1 and (ours == plain) is True


def test_every_format_gives_the_single_machine_index(egosim, tmp_path):
    lake = tmp_path / "lake"
    (lake / "day 2").mkdir(parents=True)
    (lake / "_SUCCESS").write_text("not records")
    (lake / "a.txt").write_text(lines(records(25_000, 1)))
    (lake / "b.jsonl.gz").write_bytes(gzip.compress(lines([json.dumps(r)] for r in records(500, 2)).encode()))
    (lake / "c.xml").write_text('<posts>\n<row Id="1" PostTypeId="1" Tags="|JS|spam|c#|" />\n</posts>')
    noise = random.Random(3)
    table = pa.table({"body": [noise.randbytes(40) for _ in range(30_000)], "tags": records(30_000, 3)})
    pq.write_table(table, lake / "day 2/d.parquet", row_group_size=4000)
    (tmp_path / "synonyms.tsv").write_text("js\tjavascript\n")
    (tmp_path / "exclude.txt").write_text("spam\n")
    reading = ["--lowercase", "--synonyms", "synonyms.tsv", "--exclude", "exclude.txt"]

    # Only Hadoop can resolve this address, so no executor can have opened the files by itself.
    mount = [
        "--conf",
        f"spark.hadoop.fs.viewfs.mounttable.test.link./lake={lake.as_uri()}",
        "viewfs://test/lake",
    ]
    options = ["--egosim", egosim, "--split-size", "600K", "--memory", "64M", "--summary", "summary.json"]
    out(SCRIPTS / "spark-build", *CLUSTER, *mount, *options, *reading, "-o", "spark", cwd=tmp_path)
    out(egosim, "build", "lake", *reading, "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [file["format"] for file in summary["inputs"]] == ["lines", "jsonl", "posts", "parquet"]
    assert summary["records_read"] == 55_501

    # The first addition is a retry, and must change nothing.
    (tmp_path / "more.txt").write_text("JS\tmade-up entity 1\tnew\n")
    for index, more in [("spark", "lake"), ("spark", "more.txt"), ("plain", "more.txt")]:
        out(egosim, "add", index, more, cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)
    out(egosim, "verify", "spark", cwd=tmp_path)


def ancestors(pid):
    while pid > 1:
        parent, command = out("ps", "-ww", "-o", "ppid=,args=", "-p", str(pid), cwd="/").split(None, 1)
        yield pid, command
        pid = int(parent)


def test_an_executor_killed_mid_job_changes_nothing(egosim, tmp_path):
    (tmp_path / "records.txt").write_text(lines(records(25_000, 4)))
    # The first merge holds still, so that the kill falls after the shuffle was written.
    (tmp_path / "slow-egosim").write_text(f"""#!/bin/sh
for stage; do :; done
echo "$stage" >> '{tmp_path}/stages'
if [ "$stage" = merge ] && mkdir '{tmp_path}/first' 2>/dev/null; then
    echo $$ > '{tmp_path}/pid.new' && mv '{tmp_path}/pid.new' '{tmp_path}/pid'
    while [ -e '{tmp_path}/pid' ]; do sleep 0.1; done
fi
exec '{egosim}' "$@"
""")
    (tmp_path / "slow-egosim").chmod(0o755)
    options = ["--egosim", tmp_path / "slow-egosim", "--split-size", "300K", "records.txt", "-o", "spark"]
    command = [SCRIPTS / "spark-build", *CLUSTER, *options]
    with (tmp_path / "log").open("w") as log:
        job = subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, stderr=log)
    try:
        deadline = time.monotonic() + TIMEOUT
        while not (tmp_path / "pid").exists():
            assert job.poll() is None and time.monotonic() < deadline, (tmp_path / "log").read_text()
            time.sleep(0.1)
        family = dict(ancestors(int((tmp_path / "pid").read_text())))
        assert job.pid in family, "only an executor of this test's own job may be killed"
        executor = next(pid for pid, command in family.items() if "CoarseGrainedExecutorBackend" in command)
        before = (tmp_path / "stages").read_text().split()
        os.kill(executor, signal.SIGKILL)
        (tmp_path / "pid").unlink()
        assert job.wait(TIMEOUT) == 0, (tmp_path / "log").read_text()
    finally:
        (tmp_path / "pid").unlink(missing_ok=True)
        job.kill()

    after = (tmp_path / "stages").read_text().split()
    assert all(after.count(stage) > before.count(stage) for stage in ("read", "fold", "merge")), after
    out(egosim, "build", "records.txt", "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)


def test_spark_submit_and_files_that_depend_on_each_other(egosim, tmp_path):
    files = {
        "1.txt": "whole milk\tbread\nbread\tjam\n",
        "2.csv": "Id,Tag\n1,bread\n2,jam\n2,tea\n",
        "3.txt": "tea\n",
        "4.csv": "Id,Tag\n2,bread\n1,tea\n",
        "5.txt": "oat milk\tjam\nwhole milk\nrye bread\nblack tea\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    submit = [
        Path(sys.executable).with_name("spark-submit"),
        "--master",
        "local[2]",
        SCRIPTS / "spark/build.py",
    ]
    out(*submit, "--egosim", egosim, "--split-size", "50", *files, "-o", "spark", cwd=tmp_path)
    out(egosim, "build", *files, "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)


def test_folders_archives_and_bibliographies_are_read_as_on_one_machine(egosim, tmp_path):
    entry = "TY  - JOUR\nKW  - soil erosion\nKW  - {}\nER  - \n"
    files = {
        "lake/_day=1/a.ris": entry.format("tides") * 3000,
        "lake/_day=1/a.ris._COPYING_": entry.format("half-copied"),
        "lake/_day=2/b.json": json.dumps(
            {"results": [{"tags": row} for row in records(900, 8)[1:]]}, indent=1
        ),
        "lake/_day=2/c.txt": "oat milk\t100.0\n",
        "lake/_day=2/d.txt": "100.0\t200.0\n" * 2,
        "lake/README": "Not records at all",
        "delta/_delta_log/0.json": "{}",
        "delta/day=1/a.txt": "a b\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    with zipfile.ZipFile(tmp_path / "lake/e.zip", "w") as archive:
        archive.writestr("baskets.txt", lines(records(900, 9)[1:]))
    build = [SCRIPTS / "spark-build", "--master", "local[2]", "--egosim", egosim, "--split-size", "20"]
    out(*build, "lake", "-o", "spark", cwd=tmp_path)
    out(egosim, "build", "lake", "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)
    for folder in ("delta", "delta/day=1"):
        done = run(*build, folder, "-o", "none", cwd=tmp_path)
        assert (done.returncode, "a Delta Lake table" in done.stderr) == (1, True), done.stderr


def test_keys_replace_records_across_tasks_and_in_later_batches(egosim, tmp_path):
    rng = random.Random(6)

    def edits(count):
        """A tenth have no tags, and so remove a record."""
        tags = ["|".join(row[:5]) * (rng.random() > 0.1) for row in records(count, count)]
        return {"Id": [rng.randrange(9000) for _ in tags], "Tags": tags}

    def write_csv(name, columns):
        rows = (map(str, row) for row in zip(*columns.values(), strict=True))
        (tmp_path / name).write_text(lines([columns, *rows], ","))

    # Rows of this shape join after all other input, so these are the last with their keys.
    write_csv("1.csv", {"Id": [1, 2, 1, 2], "Tag": ["tea", "tea", "jam", "bread"]})
    pq.write_table(pa.table(edits(20_000)), tmp_path / "2.parquet", row_group_size=4000)
    write_csv("3.csv", edits(3000))
    write_csv("4.csv", {"Id": [1, 2, 3], "Tags": ["tea|rum", "", "rum|jam"]})
    write_csv("night.csv", edits(500))
    arguments = ["1.csv", "2.parquet", "3.csv", "4.csv", "--key", "Id"]
    options = ["--egosim", egosim, "--split-size", "100K"]
    out(SCRIPTS / "spark-build", *CLUSTER, *options, *arguments, "-o", "spark", cwd=tmp_path)
    out(egosim, "build", *arguments, "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)
    for index in ("spark", "plain"):
        out(egosim, "add", index, "night.csv", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)


def test_patterns_and_colons_in_names(egosim, tmp_path):
    files = ["09:00.txt", "days/1.txt", "days/2.txt", "hours/10:00.txt", "hours/11:00.txt", "odd[1].txt"]
    for seed, name in enumerate([*files, "days/3.log", "days/_4.txt"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(lines(records(20, seed)[1:]))
    build = [SCRIPTS / "spark-build", "--master", "local[2]", "--egosim", egosim]
    out(*build, "09:00.txt", "days/*.txt", "hours", "odd[1].txt", "-o", "spark", cwd=tmp_path)
    out(egosim, "build", *files, "-o", "plain", cwd=tmp_path)
    assert_same_pairs(egosim, tmp_path)
    done = run(*build, "days/*.csv", "-o", "none", cwd=tmp_path)
    assert (done.returncode, "no file matches days/*.csv" in done.stderr) == (1, True), done.stderr


@pytest.mark.parametrize(("later", "status"), [("1700000000", 0), ("1700000002", 1)])
def test_a_time_cut_to_whole_seconds_is_no_change(egosim, tmp_path, later, status):
    """An object store lists a time in milliseconds, and gives it in seconds when asked for one object."""
    (tmp_path / "in.txt").write_text(lines(records(2000, 5)[1:]))
    os.utime(tmp_path / "in.txt", (0, 1_700_000_000.75))
    (tmp_path / "touching-egosim").write_text(f"""#!/bin/sh
for stage; do :; done
[ "$stage" != split ] || touch -d @{later} '{tmp_path}/in.txt'
exec '{egosim}' "$@"
""")
    (tmp_path / "touching-egosim").chmod(0o755)
    options = ["--master", "local[2]", "--egosim", tmp_path / "touching-egosim", "--split-size", "60K"]
    done = run(SCRIPTS / "spark-build", *options, "in.txt", "-o", "spark", cwd=tmp_path)
    assert (done.returncode, "has changed" in done.stderr) == (status, bool(status)), done.stderr


def test_bad_input_fails_with_egosims_message_and_publishes_nothing(egosim, tmp_path):
    (tmp_path / "good.txt").write_text("a b\n")
    (tmp_path / "cut.xml").write_text('<posts>\n<row Id="1" PostTypeId="1" Tags="|a|b|" />\n')
    arguments = ["good.txt", "cut.xml", "-o", "index"]
    done = run(SCRIPTS / "spark-build", *CLUSTER, "--egosim", egosim, *arguments, cwd=tmp_path)
    assert done.returncode == 1
    assert (
        done.stderr.splitlines()[-1] == run(egosim, "build", *arguments, cwd=tmp_path).stderr.splitlines()[-1]
    )
    assert "Traceback" not in done.stderr
    assert sorted(os.listdir(tmp_path)) == ["cut.xml", "good.txt"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("- -o index", 2, "standard input"),
        ("in.csv -o hdfs:///index", 2, "-o must be a path"),
        ("in.csv -o index --memory 1M", 2, "--memory 64M"),
        ("in.csv -o index --no-such-flag", 2, "--no-such-flag"),
        ("in.csv -o in.csv --force", 1, "is not an index"),
    ],
)
def test_refusals_come_before_spark_starts(egosim, tmp_path, arguments, status, words):
    (tmp_path / "in.csv").write_text("Id,Tags\n1,<a><b>\n")
    done = run(SCRIPTS / "spark-build", *CLUSTER, "--egosim", egosim, *arguments.split(), cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (status, True), done.stderr
    assert os.listdir(tmp_path) == ["in.csv"]
