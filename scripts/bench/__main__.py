"""Runs sections of the benchmark, prints their tables as Markdown, and saves them as JSON."""

import argparse
import json
import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from scripts.bench import bundled, everyday, morphology, peers, quality, spacy_peer, speed
from scripts.bench.chart import Point, chart_svg
from scripts.bench.data import Corpora
from scripts.bench.harness import ROOT, Bench, Table

# The sections that the chart shows, and the job that each measures.
_CHARTED = {
    "upos": "Parts of speech, from lists of tokens (English)",
    "spacy": "Tags, lemmas and entities, from plain text (English)",
    "morphology": "Parts of speech, morphology and lemmas, from CoNLL-U (Turkish)",
}


def chart(bench: Bench) -> Iterator[Table]:
    """Draws docs/accuracy-speed.svg from the saved figures of the sections upos, spacy and morphology."""
    jobs = {}
    for section, title in _CHARTED.items():
        saved = json.loads((bench.folder / f"{section}.json").read_text(encoding="utf-8"))
        jobs[title] = [Point(*fields) for fields in saved["tables"][0]["data"]]
    folder = bench.folder if bench.corpora.quick else ROOT / "docs"
    (folder / "accuracy-speed.svg").write_text(chart_svg(jobs), encoding="utf-8")
    yield from ()


_TIMED = [
    peers.upos,
    peers.crf,
    peers.tasks,
    everyday.everyday,
    everyday.threads,
    everyday.network,
    morphology.morphology,
    morphology.training,
    spacy_peer.spacy,
    speed.calls,
    speed.startup,
    speed.growth,
    peers.sklearn,
    peers.labels,
]
_UNTIMED = [quality.accuracy, quality.shortcuts, bundled.bundled, bundled.init, quality.memory]
_SECTIONS: dict[str, Callable[[Bench], Iterator[Table]]] = {
    section.__name__: section for section in [*_TIMED, *_UNTIMED, chart]
}
_GROUPS = {
    "timed": [section.__name__ for section in _TIMED],
    "untimed": [section.__name__ for section in _UNTIMED],
}


def _arguments() -> argparse.Namespace:
    sections = [f"  {name:<11} {section.__doc__}" for name, section in _SECTIONS.items()]
    groups = [f"  {name:<11} {', '.join(members)}" for name, members in _GROUPS.items()]
    parser = argparse.ArgumentParser(
        "python -m scripts.bench",
        description=__doc__,
        epilog="\n".join(
            ["sections:", *sections, "", "groups (only the timed need a quiet machine):", *groups]
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all but chart, unless named")
    parser.add_argument("--repeats", type=int, metavar="N", help="rounds to take the median of (default 5)")
    parser.add_argument(
        "--patience",
        type=float,
        default=15,
        metavar="SECONDS",
        help="longer jobs run once, but for those behind the main ratios (default 15)",
    )
    parser.add_argument(
        "--quick", action="store_true", help="a smoke test on slices; its figures mean nothing"
    )
    parser.add_argument(
        "--vectors", type=os.path.abspath, metavar="FILE", help="also score WNUT-17 with these"
    )
    parser.add_argument("--teacher", metavar="DIR", help="also time the teacher that `make models` tuned")
    parser.add_argument(
        "--spacy", default="en_core_web_sm", metavar="NAME|DIR", help="where spaCy's small English model is"
    )
    arguments = parser.parse_args()
    arguments.sections = [n for name in arguments.sections or _GROUPS for n in _GROUPS.get(name, [name])]
    if unknown := set(arguments.sections) - _SECTIONS.keys():
        parser.error(f"no section is named {min(unknown)}; --help lists them")
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not os.path.isdir(os.environ.get("FASTTAG_CORPORA", "")):
        parser.error("FASTTAG_CORPORA must name the folder that `make corpora` fills")
    return arguments


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = found[1] if found else platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def _markdown(table: Table) -> str:
    rule = ["---", *["---:"] * (len(table.header) - 1)]
    lines = ["| " + " | ".join(row) + " |" for row in [table.header, rule, *table.rows]]
    note = table.note + " † Run once." * any("†" in line for line in lines)
    return "\n".join([f"### {table.title}", "", *lines, "", *([note.strip(), ""] if note else [])])


def main() -> int:
    arguments = _arguments()
    corpora = Corpora(os.path.abspath(os.environ["FASTTAG_CORPORA"]), arguments.quick)
    repeats = arguments.repeats or (1 if arguments.quick else 5)
    folder = ROOT / "build" / ("bench-quick" if arguments.quick else "bench")
    folder.mkdir(parents=True, exist_ok=True)
    conditions = f"{_hardware()}. One thread unless stated; times are medians of {repeats} or more turns."
    conditions += " QUICK RUN ON SLICES: the figures mean nothing." * arguments.quick
    print(conditions, end="\n\n", flush=True)
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        extras = arguments.vectors, arguments.teacher
        bench = Bench(corpora, repeats, arguments.patience, *extras, folder, Path(scratch), arguments.spacy)
        for name in arguments.sections:
            start, bench.samples = time.monotonic(), {}
            try:
                tables = list(_SECTIONS[name](bench))
            except (RuntimeError, ImportError, OSError) as error:
                # A long run should not lose its other sections to one missing peer or file.
                print(f"{name} failed: {error}", file=sys.stderr)
                failed.append(name)
                continue
            print(*map(_markdown, tables), sep="\n", flush=True)
            samples = {job: [sample._asdict() for sample in taken] for job, taken in bench.samples.items()}
            saved = {"conditions": conditions, "tables": [t._asdict() for t in tables], "samples": samples}
            (folder / f"{name}.json").write_text(json.dumps(saved, indent=1), encoding="utf-8")
            print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)
    if failed:
        print(f"these sections failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
