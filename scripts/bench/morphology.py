"""UPOS, FEATS and lemmas on treebanks, beside UDPipe 1 and python-crfsuite."""

import json
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import fasttag
from scripts.bench.chart import Point
from scripts.bench.data import LAYERS, TREEBANKS
from scripts.bench.harness import (
    COMMAND,
    Bench,
    Sample,
    Table,
    rate_cell,
    ratio_cell,
    seconds_cell,
    size_cell,
)
from scripts.bench.systems import CRFSUITE_AP, FASTTAG

UDPIPE = "UDPipe 1"
# UDPipe's training takes minutes on each of these small treebanks, and over an hour on Portuguese.
_BESIDE_UDPIPE = ("ru-taiga", "tr-imst")
_CHARTED_TREEBANK, _CALLS = "tr-imst", {FASTTAG: "fasttag tag", UDPIPE: "Pipeline.process"}


def morphology(bench: Bench) -> Iterator[Table]:
    """UPOS, FEATS and lemmas beside UDPipe 1, whose first training takes a quarter of an hour."""
    rows, points = [], []
    for treebank in TREEBANKS:
        if not Path(bench.corpora.folder, treebank).is_dir():
            continue
        model = bench.scratch / f"{treebank}.model"
        train = partial(bench.work, "train_layers", treebank=treebank, path=model, with_dev=True)
        training = bench.turns(f"{treebank}, training", {FASTTAG: train})[FASTTAG]
        words = bench.scratch / f"{treebank}.conllu"
        words.write_text(_without_labels(bench.corpora.treebank(treebank, "test")), encoding="utf-8")
        outputs = {name: bench.scratch / f"{name}.conllu" for name in (FASTTAG, UDPIPE)}
        bench.process(*COMMAND, "tag", words, "-m", model, output=outputs[FASTTAG])
        jobs = {FASTTAG: bench.command(words, "-m", model, "--threads", 1)}
        trained = {FASTTAG: (training, model)}
        if treebank in _BESIDE_UDPIPE:
            trained[UDPIPE] = udpipe_model(bench, treebank)
            jobs[UDPIPE] = partial(
                bench.work, "udpipe", path=trained[UDPIPE][1], words=words, to=outputs[UDPIPE]
            )
        gold = list(fasttag.read(bench.corpora.treebank_path(treebank, "test"), label=LAYERS))
        tokens = _word_count(words)
        for name, tagging in bench.turns(f"{treebank}, tagging", jobs, always=jobs).items():
            training, path = trained[name]
            speed, scores = tagging._replace(tokens=tokens), _accuracies(outputs[name], gold)
            title = f"{TREEBANKS[treebank]}, {name}"
            rows.append([title, *scores, seconds_cell(training), rate_cell(speed), size_cell(path)])
            if treebank == _CHARTED_TREEBANK:
                points.append(Point(name, _CALLS[name], float(scores[0]), speed.rate))
    note = (
        "Test sets, from gold tokens; both stop early on the dev set. Tagging is once through the test set, "
        "from CoNLL-U to CoNLL-U, with a freshly loaded model. UDPipe's training is its processor time."
    )
    header = ["", "UPOS", "FEATS", "lemmas", "training", "tokens a second", "model"]
    yield Table("Morphology and lemmas", header, rows, note, points)


def training(bench: Bench) -> Iterator[Table]:
    """Training on EWT UPOS and on Portuguese layers, against python-crfsuite's on EWT UPOS."""
    portuguese = partial(bench.work, "train_layers", treebank="pt-bosque", path=bench.scratch / "pt.model")
    jobs = {
        CRFSUITE_AP: partial(bench.train, CRFSUITE_AP, "upos"),
        "EWT UPOS": partial(bench.train, FASTTAG, "upos"),
        "Portuguese UPOS, FEATS and lemmas": partial(portuguese, with_dev=False),
        "the same with `--dev`": partial(portuguese, with_dev=True),
    }
    samples = bench.turns("training", jobs, always=jobs)
    peer = samples.pop(CRFSUITE_AP)
    rows = [[name, ratio_cell(peer.seconds / sample.seconds)] for name, sample in samples.items()]
    yield Table("Training", ["", "against python-crfsuite on EWT UPOS"], rows, "From sentences in memory.")


def udpipe_model(bench: Bench, treebank: str) -> tuple[Sample, Path]:
    """The model and its training time, both of which are kept from the run that first needs them."""
    path = bench.folder / "peers" / f"udpipe-{version('ufal.udpipe')}-{treebank}.model"
    timing = path.with_suffix(".json")
    if not timing.exists():
        path.parent.mkdir(exist_ok=True)
        sample = bench.work("train_udpipe", treebank=treebank, path=path)
        timing.write_text(json.dumps(sample._asdict()), encoding="utf-8")
    return Sample(**json.loads(timing.read_text(encoding="utf-8"))), path


def _without_labels(conllu: str) -> str:
    rows = (line.split("\t") for line in conllu.split("\n"))
    return "\n".join("\t".join([*row[:2], *["_"] * 7, row[9]] if len(row) == 10 else row) for row in rows)


def _word_count(path: Path) -> int:
    return sum(line.partition(b"\t")[0].isdigit() for line in path.read_bytes().splitlines())


def _accuracies(output: Path, gold: list[fasttag.Sentence]) -> list[str]:
    """A quick run annotates only the first sentences."""
    pairs = list(zip(fasttag.read(output, label=LAYERS), gold, strict=False))
    cells = []
    for layer in LAYERS.split(","):
        are_right = [
            predicted == expected
            for answer, sentence in pairs
            for predicted, expected in zip(
                answer.layers.get(layer, ()), sentence.layers.get(layer, ()), strict=False
            )
        ]
        cells.append(f"{100 * sum(are_right) / len(are_right):.2f}" if are_right else "")
    return cells
