"""Runs the commands of the manual in order, on a terminal, and compares what they print."""

import os
import pty
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = ["guide", "analysis", "evaluation", "nightly", "output", "pictures", "word2vec"]
# .ci/run builds and tests for itself, so here `cargo run` only starts what it has built.
CARGO = """#!/bin/sh
case $1 in
    run) while [ "$1" != -- ]; do shift; done; shift; exec egosim "$@" ;;
    install | test) ;;
    *) exit 1 ;;
esac
"""
# A made-up dump. Content decides how a file is read, so it can stand in for an archive.
POSTS = '<posts>\n<row Id="1" PostTypeId="1" Tags="|python|django|orm|" />\n</posts>\n'


@pytest.fixture
def shell(egosim, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "stackoverflow.com-Posts.7z").write_text(POSTS)
    (tmp_path / "docs").mkdir()
    (tools := tmp_path / "bin").mkdir()
    (tools / "egosim").symlink_to(egosim)
    (tools / "cargo").write_text(CARGO)
    (tools / "cargo").chmod(0o755)

    def run(script):
        reader, terminal = pty.openpty()
        environment = {"PATH": f"{tools}:{os.environ['PATH']}"}
        process = subprocess.Popen(["sh", "-ec", script], cwd=tmp_path, env=environment, stdout=terminal)
        os.close(terminal)
        shown = b""
        # Linux ends a terminal's output with an error.
        with open(reader, "rb", buffering=0) as screen, suppress(OSError):
            while more := screen.read(1 << 16):
                shown += more
        assert process.wait() == 0, script
        return shown.decode().replace("\r\n", "\n")

    return run


def assert_prints(shell, block):
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, expected = step.split("\n", 1)
        beginning, cut, _ = expected.partition("...\n")
        shown = shell(command)
        assert (shown[: len(beginning)] if cut else shown) == beginning, command


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES)])
def test_commands_run_and_print_what_is_shown(shell, page):
    blocks = re.findall(r"^```(sh|console)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    for kind, block in blocks:
        if kind == "sh":
            shell(block)
        else:
            assert_prints(shell, block)


def test_peek_prints_what_the_page_on_input_shows(shell):
    [block] = re.findall(r"^```console\n(.*?)^```", (ROOT / "docs/input.md").read_text(), re.M | re.S)
    assert_prints(shell, block)


def test_links_lead_to_pages_and_headings():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
            file, _, anchor = link.partition("#")
            text = (page.parent / file if file else page).read_text()
            headings = re.findall(r"^#+ (.*)", text, re.M)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in ["", *anchors], f"{page.name}: {link}"
