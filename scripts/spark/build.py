#!/usr/bin/env python3
"""Runs the Spark job from this checkout, with no package installed. `spark-submit` takes this file."""

import runpy
import sys
from pathlib import Path

JOB = Path(__file__).resolve().parents[2] / "python/egosim/_spark.py"
sys.exit(runpy.run_path(str(JOB))["main"]())
