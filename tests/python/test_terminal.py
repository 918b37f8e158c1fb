"""What a person at a terminal sees. The records are made up."""

import os
import pty
import subprocess

import pytest


@pytest.fixture
def shown(egosim, tmp_path):
    (tmp_path / "in.txt").write_text("a b g\na b\na c\nb c d\ne\n")

    def run(command, *arguments):
        reader, terminal = pty.openpty()
        line = [egosim, command, tmp_path / "in.txt", *arguments]
        subprocess.run(line, stdout=terminal, stderr=terminal, env={"TERM": "xterm"}, check=True)
        os.close(terminal)
        with open(reader, "rb", buffering=0) as screen:
            return screen.read(1 << 16).decode().replace("\r\n", "\n")

    return run


def test_scores_have_four_digits_and_quick_work_draws_no_bar(shown):
    text = shown("similar", "c")
    assert "a       0.6667      1\n" in text
    assert "\r" not in text
    assert "\x1b" not in text


def test_explain_is_a_short_account(shown):
    text = shown("explain", "a", "b", "--quiet")
    assert text.startswith("Of 5 records, a is in 3 and b in 3. They share 2, 1.111 times what chance")
    assert "In a record with both: g (1)\n" in text
    assert "Only with each apart: c\n" in text
    assert text.count("\n") < 15
    assert "term\tdegree_a\t3\n" in shown("explain", "a", "b", "--output-format", "tsv")
