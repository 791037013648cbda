"""The table of learners. Each has a class of settings and a function from a Task to a Layer."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from fasttag.errors import UsageError
from fasttag.model.data import Layer
from fasttag.training.counted import baseline, hmm
from fasttag.training.loglinear import crf, logistic, memm
from fasttag.training.neural import window
from fasttag.training.online import perceptron
from fasttag.training.settings import Settings, flag
from fasttag.training.task import Task


class Algorithm(NamedTuple):
    settings: type[Settings]
    fit: Callable[[Task, Any], Layer]


ALGORITHMS = {
    "perceptron": Algorithm(perceptron.OnlineSettings, perceptron.fit),
    "svm": Algorithm(perceptron.SvmSettings, perceptron.fit),
    "pa": Algorithm(perceptron.PassiveAggressiveSettings, perceptron.fit),
    "arow": Algorithm(perceptron.ArowSettings, perceptron.fit),
    "crf": Algorithm(crf.CrfSettings, crf.fit),
    "memm": Algorithm(memm.MemmSettings, memm.fit),
    "logistic": Algorithm(logistic.LogisticSettings, logistic.fit),
    "window": Algorithm(window.WindowSettings, window.fit),
    "hmm": Algorithm(hmm.HmmSettings, hmm.fit),
    "baseline": Algorithm(baseline.BaselineSettings, baseline.fit),
}


def settings_for(algorithm: str, given: Mapping[str, Any]) -> Settings:
    if algorithm not in ALGORITHMS:
        raise UsageError(f"--algorithm is {algorithm!r}, but must be one of {', '.join(ALGORITHMS)}")
    for name in given:
        takers = [
            each for each, entry in ALGORITHMS.items() if name in {f.name for f in fields(entry.settings)}
        ]
        if not takers:
            raise UsageError(f"there is no setting {name!r}")
        if algorithm not in takers:
            raise UsageError(f"{flag(name)} does not apply to {algorithm}, only to {', '.join(takers)}")
    return ALGORITHMS[algorithm].settings(
        **{name: value for name, value in given.items() if value is not None}
    )
