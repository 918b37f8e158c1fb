"""Starts Spark, from a launcher or under `spark-submit`."""

import argparse
import os
import sys

from pyspark import SparkConf, SparkContext
from pyspark.find_spark_home import _find_spark_home


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--master", metavar="URL", help="the cluster, unless spark-submit names it")
    parser.add_argument("--conf", metavar="KEY=VALUE", action="append", default=[], help="a Spark setting")


def start(name: str, args: argparse.Namespace) -> SparkContext:
    conf = SparkConf().setAppName(name)
    if args.master:
        conf.setMaster(args.master).set("spark.ui.showConsoleProgress", str(sys.stderr.isatty()))
        if args.master.startswith("local"):
            os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            os.environ.setdefault("SPARK_HOME", _find_spark_home())
    for setting in args.conf:
        key, _, value = setting.partition("=")
        conf.set(key, value)
    sc = SparkContext(conf=conf)
    # Each failed try of a task is a warning with a stack trace, which would bury egosim's own message.
    if not sc.getConf().contains("spark.log.level"):
        sc.setLogLevel("ERROR")
    return sc
