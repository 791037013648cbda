"""`train`: from a corpus and some keywords to a Tagger."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from fasttag.corpus import Corpus, read
from fasttag.errors import DataError, UsageError
from fasttag.features.additions import WordList
from fasttag.features.sources import FeatureRequest, Gathered, gather
from fasttag.features.views.base import Classes
from fasttag.model.content import usual_name
from fasttag.model.data import Model
from fasttag.model.linear import Linear
from fasttag.tagger import Tagger, load
from fasttag.text import Tokenizer
from fasttag.training.algorithms import ALGORITHMS, settings_for
from fasttag.training.data.inputs import warn_of_unused, with_named_columns
from fasttag.training.data.lexicon import is_learnt
from fasttag.training.data.sentences import checked_sentences
from fasttag.training.data.states import state_space
from fasttag.training.settings import Settings
from fasttag.training.task import Progress, Task
from fasttag.training.tokenizer import learn_tokenizer

Source = str | os.PathLike[str] | Iterable[Any]

_READING = ("format", "label", "columns", "encoding")


def train(
    corpus: Source | None,
    dev: Source | None = None,
    algorithm: str = "perceptron",
    features: str | os.PathLike[str] | None = None,
    seed: int = 0,
    *,
    threads: int = 1,
    init: Tagger | str | os.PathLike[str] | None = None,
    views: Mapping[str, Callable[[str], object]] | None = None,
    regex: Mapping[str, str | re.Pattern[str]] | None = None,
    gazetteer: WordList | Sequence[WordList] | None = None,
    clusters: WordList | Sequence[WordList] | None = None,
    vectors: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Tagger:
    """Trains on a path, a corpus from `read`, or any iterable of (tokens, labels).

    `features` is a preset's name, a template file or the templates themselves. `views` names Python
    functions of a word, and `regex` regular expressions. `gazetteer`, `clusters` and `vectors` are files of
    phrases, word classes and word vectors. `init` is a model to go on from. The other keywords are the
    algorithm's settings, and for a path, those of `read`.
    """
    reading = {name: settings.pop(name) for name in _READING if name in settings}
    if reading := {name: value for name, value in reading.items() if value is not None}:
        if not isinstance(corpus, str | os.PathLike):
            raise UsageError(f"{min(reading)} says how to read a path; pass it to fasttag.read instead")
        corpus = read(corpus, **reading)
        dev = read(dev, **reading) if isinstance(dev, str | os.PathLike) else dev
    request = FeatureRequest(features, views or {}, regex or {}, gazetteer or None, clusters or None, vectors)
    return run(
        corpus, dev, algorithm, settings_for(algorithm, settings), request, init, seed, threads, progress
    )


def run(
    corpus: Source | None,
    dev: Source | None,
    algorithm: str,
    settings: Settings,
    request: FeatureRequest,
    init: Tagger | str | os.PathLike[str] | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Callable[[Progress], None] | None = None,
    columns: int | None = None,
) -> Tagger:
    """`columns` overrules what the first token suggests; with 0, any collection is a token's own features."""
    _check_usage(algorithm, settings, {"init": init, "vectors": request.vectors})
    for name in ("features", "views", "regex", "gazetteer", "clusters"):
        if getattr(request, name) and "features" not in settings.accepts:
            raise UsageError(f"{algorithm} does not take --{'view' if name == 'views' else name}")
    if not hasattr(seed, "__index__") or not 0 <= seed < 1 << 32:
        raise UsageError(f"--seed is {seed!r}, but must be a whole number from 0 to {(1 << 32) - 1}")
    if not hasattr(threads, "__index__") or threads < 1:
        raise UsageError(f"--threads is {threads!r}, but must be a whole number of at least 1")
    earlier = (
        None
        if init is None
        else (init if isinstance(init, Tagger) else load(init, views=request.views))._model
    )
    if corpus is not None:
        corpus = _opened(
            corpus,
            earlier.provenance.info if earlier else {},
            earlier.layers[0].space.labels if earlier else (),
        )
        if earlier is None:
            corpus, request = with_named_columns(corpus, request)
    origin = _origin(corpus) or {
        key: (earlier.provenance.info if earlier else {}).get(key) for key in ("label", "columns")
    }
    sentences = settings.sentences(corpus, earlier)
    known: dict[str, Any] = (
        {"known_labels": earlier.layers[0].space.labels, "scheme": earlier.layers[0].space.scheme}
        if earlier
        else {}
    )
    labelled = [sentence for sentence in sentences if sentence.labels is not None]
    space = state_space(labelled, **known, **settings.state_options())
    columns = settings.input_columns(sentences) if columns is None else columns
    if columns > 1 and not origin["columns"]:
        origin["columns"] = list(range(1, columns + 1))  # where `tag` and `eval` look for them in a file
    if earlier is None:
        default = "" if columns == 0 else settings.default_features or ("ner" if space.scheme else "pos")
        # A learner that takes no features reads the vectors itself.
        wanted = request if "features" in settings.accepts else FeatureRequest()
        gathered = gather(wanted, columns, default, is_learnt)
        warn_of_unused(gathered, sentences)
    else:
        gathered = _features_of(earlier, request, columns)
    _check_usage(
        algorithm, settings, {"edges": any(template.edge for template in gathered.templates) or None}
    )

    if not gathered.transitions and getattr(settings, "order", 1) == 2:
        raise UsageError("--order 2 needs transitions, which these templates leave out")

    held_out = None if dev is None else checked_sentences(_opened(dev, origin, space.labels), "dev")
    if held_out and not any(label in space.labels for each in held_out for label in each.labels or ()):
        raise DataError(
            "the dev data has none of the training labels; is it another tag set?", held_out[0].path
        )
    task = Task(
        sentences, held_out, space, columns, request, gathered, earlier, int(seed), int(threads), progress
    )
    model = task.completed(ALGORITHMS[algorithm].fit(task, settings))
    info = {
        "algorithm": algorithm,
        "settings": {entry.name: _plain(getattr(settings, entry.name)) for entry in fields(settings)},
        "features": gathered.name,
        "seed": int(seed),
        **origin,
        "sentences": len(sentences),
        "tokens": int(task.bounds[-1]),
        **{
            key: earlier.provenance.info[key]
            for key in ("credit", "licence")
            if earlier and key in earlier.provenance.info
        },
        **task.notes,
        "curve": task.curve,
    }
    layer = replace(model.layers[0], name=usual_name(info, model.layers[0].space))
    return Tagger(Model((layer,), _tokenizer(task), replace(model.provenance, info=info)))


def _check_usage(algorithm: str, settings: Settings, given: Mapping[str, object]) -> None:
    for name, value in given.items():
        if value is not None and name not in settings.accepts:
            raise UsageError(
                f"{algorithm} does not take {'edge templates' if name == 'edges' else '--' + name}"
            )


def _opened(source: Source, like: Mapping[str, Any], labels: Iterable[str]) -> Iterable[Any]:
    """A file is read as the training file was, in whatever the user left open."""
    corpus = read(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(corpus, Corpus) and like:
        return corpus.like(like.get("label"), like.get("columns"), tuple(labels))
    return corpus


def _origin(corpus: Iterable[Any] | None) -> dict[str, Any]:
    if not isinstance(corpus, Corpus):
        return {}
    return {
        "format": corpus.format,
        "label": corpus.label,
        "columns": corpus.columns and list(corpus.columns),
    }


def _features_of(model: Model, request: FeatureRequest, columns: int) -> Gathered:
    if replace(request, views={}) != FeatureRequest():
        raise UsageError("--init keeps its model's features, so it takes no others")
    if columns != model.columns:
        raise DataError(f"the model to go on from reads {model.columns} input column(s), not {columns}")
    scorer = model.layers[0].scorer
    assert isinstance(scorer, Linear)
    views = scorer.features.views.items()
    fixed = {name: view for name, view in views if not (is_learnt(name) and isinstance(view, Classes))}
    return Gathered(
        str(model.provenance.info.get("features")),
        scorer.features.templates,
        fixed,
        scorer.features.transitions,
    )


def _tokenizer(task: Task) -> Tokenizer | None:
    """A model that is trained further keeps its tokenizer, which as a rule has seen more text."""
    if task.init is not None and task.init.tokenizer is not None:
        return task.init.tokenizer
    learnt = learn_tokenizer(task.sentences, task.seed) if task.features.columns == 1 else None
    return None if learnt is None else Tokenizer(learnt)


def _plain(value: object) -> object:
    """A setting as the model file records it: no path, and no data."""
    return value if value is None or isinstance(value, str | int | float) else "given"
