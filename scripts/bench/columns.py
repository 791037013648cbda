"""Measures the Arrow and Spark adapters on Brown: python -m scripts.bench.columns CORPORA

It needs Linux, Java and the spark extra. Spark runs two executors of one core each, on the loopback address.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

import pyarrow as pa
import pyarrow.parquet
import pyspark

import fasttag
from fasttag.integrations.arrow import tag_column
from fasttag.integrations.spark import with_labels
from scripts.bench.data import Corpora, grown

_ROUNDS = 5
_COPIES_FOR_SPARK = 10


def processor_seconds() -> float:
    """The time used by this process and all below it, the JVMs and their Python workers included."""
    parents, ticks = {}, {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields, process = path.read_text().rpartition(")")[2].split(), int(path.parent.name)
            parents[process], ticks[process] = int(fields[1]), sum(map(int, fields[11:15]))
    family = [os.getpid()]
    for member in family:
        family.extend(child for child, parent in parents.items() if parent == member)
    return sum(ticks[member] for member in family) / os.sysconf("SC_CLK_TCK")


def report(name: str, tokens: int, jobs: list[Callable[[], object]], clock: Callable[[], float]) -> None:
    elapsed, used = [], []
    for job in jobs:
        began, used_before = time.perf_counter(), clock()
        job()
        elapsed.append(time.perf_counter() - began)
        used.append(clock() - used_before)
    print(f"| {name} | {tokens / median(elapsed):,.0f} | {tokens / median(used):,.0f} |", flush=True)


def measure_arrow(brown: list[list[str]]) -> None:
    for name, column in ("token lists", pa.array(brown)), ("texts", pa.array(map(" ".join, brown))):
        tokens = len(tag_column(column).flatten())
        jobs = [partial(tag_column, column, fasttag.load()) for _ in range(_ROUNDS)]
        report(f"Arrow, {name}", tokens, jobs, time.process_time)


def measure_spark(brown: list[list[str]], folder: str) -> None:
    copies = grown(brown, _COPIES_FOR_SPARK)
    os.mkdir(f"{folder}/in")
    for number in range(_COPIES_FOR_SPARK):
        table = pa.table({"tokens": [next(copies) for _ in brown]})
        pyarrow.parquet.write_table(table, f"{folder}/in/{number}.parquet")
    os.environ |= dict.fromkeys(["SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME"], "127.0.0.1")
    os.environ |= {"SPARK_HOME": os.path.dirname(pyspark.__file__), "PYSPARK_PYTHON": sys.executable}
    settings = {
        "spark.executorEnv.PYTHONPATH": str(Path(fasttag.__file__).parents[1]),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    builder = pyspark.sql.SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
    with builder.getOrCreate() as spark:
        frame = with_labels(spark.read.parquet(f"{folder}/in"), "tokens")
        job = partial(frame.write.parquet, f"{folder}/out", mode="overwrite")
        job()  # starts the workers, and warms the JVMs
        tokens = _COPIES_FOR_SPARK * sum(map(len, brown))
        report("Spark, Parquet to Parquet", tokens, [job] * _ROUNDS, processor_seconds)


def main(corpora: str) -> None:
    brown = Corpora(corpora, quick=False).brown()
    print("| | tokens a second | tokens a second of processor time |\n| --- | --- | --- |")
    measure_arrow(brown)
    with tempfile.TemporaryDirectory() as folder:
        measure_spark(brown, folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
