"""The Python in the README, the manual and the docstrings runs, and prints what is shown."""

import doctest
import inspect
import re
import shutil

import pytest

import egosim


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_of_a_page_runs(page, questions):
    shutil.copytree(questions.parent, "examples")
    blocks = re.findall(r"^```pycon\n(.*?)^```", (questions.parents[1] / page).read_text(), re.M | re.S)
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    )
    assert tried > 0 and failed == 0


def test_everything_public_has_a_docstring():
    assert doctest.testmod(egosim).failed == 0
    for name in egosim.__all__:
        thing = getattr(egosim, name)
        members = [member for key, member in vars(thing).items() if not key.startswith("_")]
        assert thing.__doc__ and all(map(inspect.getdoc, members)), name
