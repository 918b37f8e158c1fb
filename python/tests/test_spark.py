"""The installed package launches the Spark job, and ships the command that came with it."""

import subprocess
import sysconfig
from pathlib import Path


def test_the_package_builds_an_index_on_spark(command, questions):
    launcher = Path(sysconfig.get_path("scripts"), "egosim-spark-build")
    subprocess.run([launcher, "--master", "local[2]", questions, "-o", "index"], check=True, timeout=900)
    assert command("pairs", "index") == command("pairs", questions)
