"""These tests run against an installed wheel, and compare the package with the command that came in it."""

import subprocess
import sysconfig
from pathlib import Path

import pytest

import egosim

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command():
    def run(*words):
        program = Path(sysconfig.get_path("scripts"), "egosim")
        return subprocess.run([program, *map(str, words)], check=True, stdout=subprocess.PIPE).stdout.decode()

    return run


@pytest.fixture(scope="session")
def questions():
    return ROOT / "examples/questions.txt"


@pytest.fixture(scope="session")
def index(questions):
    with egosim.build(questions) as index:
        yield index
