"""Starts the Spark job. Executors get its modules as single files, so those import by plain names."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path


def main() -> int:
    sys.path.insert(0, str(Path(__file__).with_name("spark-job")))
    # The driver must be the cluster's own version of Spark, so an installation comes first.
    if "SPARK_HOME" in os.environ and (home := Path(os.environ["SPARK_HOME"], "python")).is_dir():
        sys.path[1:1] = map(str, [home, *home.glob("lib/py4j-*.zip")])
    if not importlib.util.find_spec("pyspark"):
        sys.exit(
            "spark-build: error: PySpark is missing; run `pip install 'egosim[spark]'`, or set SPARK_HOME"
        )
    return int(importlib.import_module("driver").main())
