"""Timed sections that set fasttag beside its peers."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from fasttag import evaluate, load
from fasttag.tagger import model_path
from scripts.bench.chart import Point
from scripts.bench.data import TASKS
from scripts.bench.harness import (
    Bench,
    Sample,
    Table,
    memory_cell,
    percent,
    rate_cell,
    ratio_cell,
    seconds_cell,
    size_cell,
)
from scripts.bench.systems import (
    CRFSUITE_AP,
    CRFSUITE_LBFGS,
    FASTTAG,
    NLTK,
    RUSTLING,
    TEACHER,
    window_features,
)
from scripts.bench.worker import timed

_CALLS = {CRFSUITE_AP: "Tagger.tag", CRFSUITE_LBFGS: "Tagger.tag", RUSTLING: "predict", NLTK: "tag_sents"}


def upos(bench: Bench) -> Iterator[Table]:
    """EWT UPOS beside every peer: accuracy, training, tagging, memory and size."""
    names = [FASTTAG, CRFSUITE_AP, CRFSUITE_LBFGS, RUSTLING, NLTK]
    always = [FASTTAG, CRFSUITE_AP, RUSTLING]
    table = _side_by_side(bench, "upos", names, on_brown=True, always=always, bundled=["en"])
    if bench.teacher is None:
        yield table
        return
    accuracy, sample = _teacher(bench, bench.teacher)
    lead = ratio_cell(table.data[0].rate / sample.rate)
    row = [TEACHER, f"{accuracy:.2f}", "", "", rate_cell(sample), lead, "", "", ""]
    note = f"{table.note} The teacher is timed on the test set."
    yield table._replace(rows=[*table.rows, row], note=note)


def _teacher(bench: Bench, folder: str) -> tuple[float, Sample]:
    """The bundled models' teacher, whose first layer is UPOS."""
    import torch

    from fasttag.training.neural.teacher.loading import classifier

    torch.set_num_threads(1)
    teacher, gold = classifier(folder), bench.corpora.pairs("upos", "test")
    sentences, found = [tokens for tokens, _ in gold], list[list[str]]()
    seconds = timed(lambda: found.extend(teacher.label(sentences).labels))
    answers = [(tokens, labels[: len(tokens)]) for tokens, labels in zip(sentences, found, strict=True)]
    return percent(answers, gold), Sample(seconds, tokens=sum(map(len, sentences)))


def labels(bench: Bench) -> Iterator[Table]:
    """About a thousand labels. python-crfsuite trains for several minutes."""
    yield _side_by_side(bench, "feats", [FASTTAG, CRFSUITE_AP], on_brown=False, always=[FASTTAG])


def _side_by_side(
    bench: Bench, task: str, names: list[str], on_brown: bool, always: list[str], bundled: Sequence[str] = ()
) -> Table:
    trained = bench.turns("training", {name: partial(bench.train, name, task) for name in names}, always)
    paths = {name: bench.model(name, task) for name in names}
    jobs = {name: bench.tagging(name, task, on_brown=on_brown) for name in names}
    scores = {name: mean(bench.seed_scores(name, task)) for name in names}
    for model in bundled:
        paths[name := f"{FASTTAG} {model}"] = Path(model_path(model))
        jobs[name] = partial(bench.work, "tag", name=FASTTAG, path=paths[name])
        scores[name] = 100 * evaluate(load(model).layer(task), bench.corpora.pairs(task, "test")).accuracy
    tagged = bench.turns("tagging", jobs, always)
    rows = []
    for name, sample in tagged.items():
        training, is_peer = trained.get(name), not name.startswith(FASTTAG)
        rows.append(
            [
                name,
                f"{scores[name]:.2f}",
                seconds_cell(training) if training else "",
                ratio_cell(training.seconds / trained[FASTTAG].seconds) if training and is_peer else "",
                rate_cell(sample),
                ratio_cell(tagged[FASTTAG].rate / sample.rate) if is_peer else "",
                memory_cell(training) if training else "",
                memory_cell(sample),
                size_cell(paths[name]),
            ]
        )
    header = ["", "accuracy", "training", "fasttag's lead", "tokens a second", "fasttag's lead"]
    return Table(
        TASKS[task].title,
        [*header, "training memory", "tagging memory", "model"],
        rows,
        f"Tagging is once through {'Brown' if on_brown else 'the test set'} with a freshly loaded model. "
        "Memory is the peak of the whole process, which holds the text as Python lists.",
        data=[Point(name, _CALLS.get(name, "tag_batch"), scores[name], tagged[name].rate) for name in tagged],
    )


def tasks(bench: Bench) -> Iterator[Table]:
    """Tagging rates for XPOS, chunks and entities, beside python-crfsuite."""
    rows = []
    names = [FASTTAG, CRFSUITE_AP]
    for task in ("xpos", "chunks", "spanish", "wnut"):
        on_brown = task == "xpos"
        jobs = {name: bench.tagging(name, task, on_brown=on_brown) for name in names}
        ours, theirs = bench.turns(task, jobs, always=names).values()
        cells = [rate_cell(ours), rate_cell(theirs), ratio_cell(ours.rate / theirs.rate)]
        rows.append([TASKS[task].title, "Brown" if on_brown else "test set", *cells])
    header = ["model", "text", *names, "fasttag's lead"]
    yield Table("Tokens a second on other tasks", header, rows, "Once through, with a freshly loaded model.")


def crf(bench: Bench) -> Iterator[Table]:
    """100 L-BFGS iterations of a CRF on EWT UPOS, beside python-crfsuite."""
    theirs = bench.train_once(CRFSUITE_LBFGS, "upos")
    settings = {
        name: {"algorithm": "crf", "epochs": 100, "epsilon": 0, "delta": 0, "threads": threads}
        for name, threads in [("fasttag, one thread", 1), ("fasttag, two threads", 2)]
    }
    jobs = {name: partial(bench.train, FASTTAG, "upos", **chosen) for name, chosen in settings.items()}
    score = f"{bench.score(CRFSUITE_LBFGS, 'upos'):.2f}"
    rows = [[CRFSUITE_LBFGS, score, seconds_cell(theirs), "", memory_cell(theirs)]]
    for name, ours in bench.turns("training", jobs, always=jobs).items():
        score = f"{bench.score(FASTTAG, 'upos', **settings[name]):.2f}"
        rows.append(
            [name, score, seconds_cell(ours), ratio_cell(theirs.seconds / ours.seconds), memory_cell(ours)]
        )
    note = "fasttag has its default features and penalties, and its tests for stopping early are turned off."
    yield Table("CRF on EWT UPOS, 100 iterations", ["", "accuracy", "training", "lead", "memory"], rows, note)


def sklearn(bench: Bench) -> Iterator[Table]:
    """The scikit-learn adapter beside sklearn-crfsuite, on CoNLL-2002 Spanish."""
    import sklearn_crfsuite

    from fasttag.integrations.sklearn import CRF

    def dicts(tokens: list[Any]) -> list[dict[str, Any]]:
        parts = ([name.partition("=") for name in item] for item in window_features(tokens))
        return [{key: value if equals else 1.0 for key, equals, value in item} for item in parts]

    train, test = bench.corpora.pairs("spanish", "train"), bench.corpora.pairs("spanish", "test")
    x_train, y_train = [dicts(tokens) for tokens, _ in train], [labels for _, labels in train]
    x_test = [dicts(tokens) for tokens, _ in test]
    settings = {"algorithm": "lbfgs", "c1": 0.1, "c2": 0.1, "max_iterations": 100}
    estimators = {
        name: make(**settings, all_possible_transitions=True)
        for name, make in [(FASTTAG, CRF), ("sklearn-crfsuite", sklearn_crfsuite.CRF)]
    }

    def call(method: Any, *arguments: Any) -> Sample:
        return Sample(timed(partial(method, *arguments)))

    fit = bench.turns("fit", {name: partial(call, e.fit, x_train, y_train) for name, e in estimators.items()})
    predict = bench.turns(
        "predict", {name: partial(call, e.predict, x_test) for name, e in estimators.items()}
    )
    rows = []
    for name, estimator in estimators.items():
        answers = zip((tokens for tokens, _ in test), estimator.predict(x_test), strict=True)
        rows.append(
            [name, f"{percent(answers, test):.2f}", seconds_cell(fit[name]), seconds_cell(predict[name])]
        )
    leads = [ratio_cell(t["sklearn-crfsuite"].seconds / t[FASTTAG].seconds) for t in (fit, predict)]
    note = "The same dicts, built beforehand; L-BFGS, c1 = c2 = 0.1, 100 iterations."
    yield Table(
        "scikit-learn adapter", ["", "F1", "fit", "predict"], [*rows, ["fasttag's lead", "", *leads]], note
    )
