#!/usr/bin/env python3
"""The ego index of every co-occurring pair, as a skilled Spark SQL user would compute it.

    sql_peer.py --master URL RECORDS.txt PAIRS.parquet

RECORDS.txt is one record a line, entities separated by one space, none repeated in a record.
"""

import argparse

import session
from pyspark.sql import SparkSession

# Equal records are folded first, and pairs and triples come from each record's own array, with no join.
VIEWS = {
    "record": """
        SELECT names, count(*) AS copies
        FROM (SELECT sort_array(split(value, ' ')) AS names FROM line) GROUP BY names""",
    "pair": """
        SELECT a, b, sum(copies) AS count FROM record
        LATERAL VIEW posexplode(names) AS i, a
        LATERAL VIEW explode(slice(names, i + 2, size(names))) AS b
        GROUP BY a, b""",
}
QUERY = """
WITH triple AS (
  SELECT DISTINCT a, b, c FROM record
  LATERAL VIEW posexplode(names) AS i, a
  LATERAL VIEW posexplode(slice(names, i + 2, size(names))) AS j, b
  LATERAL VIEW explode(slice(names, i + j + 3, size(names))) AS c
), third AS (
  SELECT x AS a, y AS b, count(*) AS thirds
  FROM triple LATERAL VIEW stack(3, a, b, a, c, b, c) AS x, y GROUP BY x, y
), degree AS (
  SELECT name, count(*) AS degree FROM pair LATERAL VIEW explode(array(a, b)) AS name GROUP BY name
)
SELECT /*+ BROADCAST(x, y) */ a, b, count, coalesce(thirds, 0) AS thirds,
       (coalesce(thirds, 0) + 1)
         * (SELECT count(DISTINCT name) FROM record LATERAL VIEW explode(names) AS name)
         / (x.degree * y.degree) AS ego
FROM pair LEFT JOIN third USING (a, b) JOIN degree x ON x.name = a JOIN degree y ON y.name = b
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    session.add_arguments(parser)
    parser.add_argument("source")
    parser.add_argument("target")
    args = parser.parse_args()
    with SparkSession(session.start("sql-peer", args)) as spark:
        # The default of 200 wastes a small cluster's time on tiny tasks.
        spark.conf.set("spark.sql.shuffle.partitions", 8 * spark.sparkContext.defaultParallelism)
        spark.read.text(args.source).createOrReplaceTempView("line")
        for name, query in VIEWS.items():
            spark.sql(query).cache().createOrReplaceTempView(name)
        spark.sql(QUERY).write.parquet(args.target)


if __name__ == "__main__":
    main()
