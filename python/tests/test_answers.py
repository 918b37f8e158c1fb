"""Every answer is the command's."""

import inspect
import json
import keyword
import re
from pathlib import Path

import duckdb
import networkx
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import egosim
from egosim._sources import Reading

LISTS = {
    "names": ["django", "flask", "numpy", "pandas"],
    "queries": [["python"], ["python", "pandas"], ["docker"]],
    "pairs": [["python", "django"], ["docker", "css"]],
    "titles": [["django", "Django, a framework"], ["python", "Python"]],
    "labels": [["python", "django", 1], ["python", "pandas", 1], ["python", "css", 0]],
    "groups": [["python", "a"], ["django", "a"], ["javascript", "b"], ["html", "b"], ["css", "b"]],
}
names, queries, pairs, titles, labels, groups = LISTS.values()
TABLES = {
    "entities": {},
    "entities --match PY -k 3 --titles titles": dict(match="PY", k=3, titles=dict(titles)),
    "similar python": dict(entity="python"),
    "similar python -m cn -k 4 --min-count 9": dict(entity="python", measure="cn", k=4, min_count=9),
    "similar --queries queries --except names": dict(queries=queries, except_=set(names)),
    "suggest python pandas": dict(entities=iter(["python", "pandas"])),
    "suggest python --only names --titles titles": dict(entities="python", only=names, titles="titles"),
    "suggest --queries queries -k 2": dict(queries=pandas.Series(queries), k=2),
    "pairs": {},
    "pairs -m all --min-count 3": dict(measures="all", min_count=3),
    "pairs -m blend,count --top 2 --only names": dict(
        measures=["blend", "count"], top=2, only=polars.Series(names)
    ),
    "pairs --for pairs --titles titles": dict(
        for_=pandas.DataFrame(pairs, index=[7, 3]), titles=polars.DataFrame(titles, orient="row")
    ),
    "pairs --for pairs -m npmi": dict(
        for_=pyarrow.table(list(zip(*pairs, strict=True)), ["x", "y"]), measures="npmi"
    ),
    "triples --min-count 2": dict(min_count=2),
    "eval --labels labels --at 1,2": dict(labels=labels, at=[1, 2]),
    "eval --groups groups -m ego": dict(groups=dict(groups), measures="ego"),
    "eval --group-pattern ^. --sample 50 --seed 3": dict(group_pattern="^.", sample=50, seed=3),
    "eval --holdout 0.1 -m ego,blend --at 5": dict(holdout=0.1, measures="ego,blend", at=5),
    "compare": {},
    "compare --view overlap -m ego,rss --at 5 --entity python": dict(
        view="overlap", measures=["ego", "rss"], at=[5], entity="python"
    ),
    "compare --view ratio": dict(view="ratio"),
    "compare --view flips --sample 500 --seed 2 -k 3": dict(view="flips", sample=500, seed=2, k=3),
    "cluster": {},
    "cluster -m blend --entities all --resolution 2": dict(measure="blend", entities="all", resolution=2),
    "cluster --entities 40 --top 3 --clusters 5": dict(entities=40, top=3, clusters=5),
}


@pytest.fixture(autouse=True)
def _lists(_elsewhere):
    for name, rows in LISTS.items():
        lines = (row if isinstance(row, str) else "\t".join(map(str, row)) for row in rows)
        Path(name).write_text("".join(f"{line}\n" for line in lines))


@pytest.mark.filterwarnings("ignore::egosim.EgosimWarning")
@pytest.mark.parametrize("line", TABLES)
def test_a_table_is_the_commands(index, command, line):
    name, *flags = line.split()
    table = getattr(index, name)(**TABLES[line])
    for file in ("table.parquet", "table.tsv", "table.csv.gz"):
        command(name, index.path, *flags, "-o", file)
        table.write(f"ours-{file}")
        assert Path(f"ours-{file}").read_bytes() == Path(file).read_bytes()
    expected = pyarrow.parquet.read_table("table.parquet")
    assert pyarrow.table(table).equals(expected) and len(table) == len(expected) > 0
    assert [dict(zip(table.columns, row, strict=True)) for row in table] == expected.to_pylist()
    assert table.to_pandas().equals(expected.to_pandas())
    assert table.to_polars().rows() == duckdb.from_arrow(table).fetchall() == list(table)


def test_facts_are_the_commands(index, command):
    assert index.info() == json.loads(command("info", index.path, "--json"))
    explained = json.loads(command("explain", index.path, "python", "django", "-k", 5, "--json"))
    assert index.explain("python", "django", k=5) == explained
    assert {name: index.score("python", "django", name) for name in explained["measures"]} == explained[
        "measures"
    ]


@pytest.mark.filterwarnings("ignore::egosim.EgosimWarning")
@pytest.mark.parametrize(
    ("line", "arguments", "file"),
    [
        ("network --top 3", dict(top=3), "x.svg"),
        ("network --ego python --titles titles", dict(ego="python", titles=titles), "x.graphml"),
        (
            "network -m count --links 50 --method components",
            dict(measure="count", links=50, method="components"),
            "x.json",
        ),
        (
            "report -m ego,rss --title Tags --labels labels",
            dict(measures=["ego", "rss"], title="Tags", labels=labels),
            "x.html",
        ),
    ],
)
def test_a_picture_is_the_commands(index, command, line, arguments, file):
    name, *flags = line.split()
    command(name, index.path, *flags, "-o", file)
    getattr(index, name)(**arguments).write(f"ours-{file}")
    assert Path(f"ours-{file}").read_bytes() == Path(file).read_bytes()


def test_a_tree_and_vectors_are_the_commands(questions, command):
    index = egosim.build(questions, threads=1)
    index.cluster(tree="ours.nwk")
    index.embed(model="cbow", dimensions=8, epochs=1, seed=5, output="ours.txt")
    nearest = index.similar("python", "w2v")["entity"]
    command("cluster", index.path, "--tree", "theirs.nwk")
    command(
        "embed",
        index.path,
        *[
            "--model",
            "cbow",
            "--dimensions",
            "8",
            "--epochs",
            "1",
            "--seed",
            "5",
            "--threads",
            "1",
            "-o",
            "theirs.txt",
        ],
    )
    for kind in ("nwk", "txt"):
        assert Path(f"ours.{kind}").read_text() == Path(f"theirs.{kind}").read_text()
    assert nearest == re.findall(r"\n(\S+)", command("similar", index.path, "python", "-m", "w2v"))


def test_batches_are_added_kept_and_dropped(command):
    index = egosim.build([["a", "b"]], "x.index", batch="monday")
    Path("tuesday.csv").write_text("id,tags\n1,a|c\n")
    assert index.add("tuesday.csv", batch="tuesday")["pairs"] == len(index.pairs()) == 2
    assert index.add([["a", "d"]], batch="wednesday", keep=2)["dropped"] == ["monday"]
    assert index.add([["a", "d"]])["outcome"] == "unchanged"
    assert index.add([["a", "e"]], batch="wednesday", replace=True)["outcome"] == "replaced"
    assert index.add([], batch="quiet")["records"] == 2
    assert index.drop("tuesday")["outcome"] == "dropped"
    assert index.drop("tuesday", if_exists=True) is index.summary
    assert list(egosim.open("x.index").pairs("count")) == [("a", "e", 1)]
    assert command("pairs", "x.index", "-m", "count") == "a\tb\tcount\na\te\t1\n"


def test_every_command_and_flag_has_its_method_and_argument(command):
    def arguments(*functions):
        return {name for function in functions for name in inspect.signature(function).parameters}

    shared = {*Reading.__annotations__, *arguments(egosim.open, egosim.Table.write)}
    # A caller gets values and warnings, and need not ask for them.
    shared |= {"help", "quiet", "summary", "json", "output"}
    listed = re.findall(r"^  ([a-z]+) ", command("--help").split("Commands:")[1].split("\n\n")[0], re.M)
    assert "similar" in listed
    for name in set(listed) - {"completions", "man", "help"}:
        own = arguments(getattr(egosim.Index, name, None) or getattr(egosim, name))
        for short, flag in re.findall(r"^ +(?:-(\w), )?--([a-z-]+)", command(name, "-h"), re.M):
            argument = "k" if short == "k" else flag.replace("-", "_") + "_" * keyword.iskeyword(flag)
            assert argument in own | shared, f"{name} --{flag}"


def test_pairs_become_a_matrix_or_a_graph():
    index = egosim.build([["a", "b", "g"], ["a", "b"], ["a", "c"], ["b", "c", "d"], ["e"]])
    matrix, names = index.pairs().to_scipy("ego")
    assert names == ["a", "b", "c", "d", "g"]
    assert matrix.toarray().tolist() == [[a != b and index.score(a, b) for b in names] for a in names]
    twice = index.pairs(for_=[("a", "b"), ("b", "a"), ("c", "d")])
    assert twice.to_scipy(names=["b", "e", "a"])[0].toarray().tolist() == [[0, 0, 2], [0, 0, 0], [2, 0, 0]]
    best = index.pairs("ego", top=1)
    assert (best.to_scipy()[0] > 0).sum(axis=1).tolist() == [1] * 5
    assert sorted(best.to_networkx().edges(data="weight")) == list(best)
    assert index.pairs().to_networkx("ego").edges["b", "a"] == {"count": 2, "ego": 1, "weight": 1}
    clusters = networkx.get_node_attributes(index.network().to_networkx(), "cluster")
    assert clusters == dict(iter(index.cluster()))
    with pytest.raises(egosim.UsageError, match="table of pairs"):
        index.triples().to_scipy()


def test_a_notebook_shows_tables_pictures_and_the_report():
    index = egosim.build([["<b>", "x"], ["x", "y"], ["x", "y"]])
    assert repr(index.pairs("count")) == "a    b  count\n<b>  x      1\nx    y      2"
    assert "<td>&lt;b&gt;</td><td>x</td>" in index.pairs()._repr_html_()
    assert "</svg>" in index.network()._repr_svg_()
    assert re.fullmatch(
        r'<iframe [^<>]* srcdoc="&lt;!doctype html[^<>"]*"></iframe>', index.report()._repr_html_(), re.I
    )
    assert repr(index) == "<egosim.Index, temporary: 3 records, 3 entities, 2 pairs>"


def test_an_empty_table_keeps_its_columns(index):
    empty = index.pairs(min_count=10**9)
    assert pyarrow.table(empty).schema == pyarrow.table(index.pairs()).schema
    assert list(empty.to_pandas()) == empty.to_polars().columns == ["a", "b", "count", "ego"]
    assert empty.to_scipy(names=["python"])[0].toarray().tolist() == [[0]]
