"""The table of learners. A new one is a module with a class of settings and a `fit`, and a line here."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from fasttag.errors import UsageError
from fasttag.training.counted import baseline, hmm
from fasttag.training.loglinear import crf, logistic, memm
from fasttag.training.neural import window
from fasttag.training.neural.network import learner
from fasttag.training.online import arow, passive_aggressive, perceptron, svm
from fasttag.training.settings import Settings, flag


class Algorithm(NamedTuple):
    settings: type[Settings]
    # fit(data, settings, monitor) returns a Learnt. The network's takes all layers at once; see together.py.
    fit: Callable[..., Any]

    def takes(self, setting: str) -> bool:
        return any(entry.name == setting for entry in fields(self.settings))


DEFAULT_ALGORITHM = "perceptron"
ALGORITHMS = {
    "perceptron": Algorithm(perceptron.PerceptronSettings, perceptron.fit),
    "svm": Algorithm(svm.SvmSettings, perceptron.fit),
    "pa": Algorithm(passive_aggressive.PassiveAggressiveSettings, perceptron.fit),
    "arow": Algorithm(arow.ArowSettings, perceptron.fit),
    "crf": Algorithm(crf.CrfSettings, crf.fit),
    "memm": Algorithm(memm.MemmSettings, memm.fit),
    "logistic": Algorithm(logistic.LogisticSettings, logistic.fit),
    "network": Algorithm(learner.NetworkSettings, learner.fit),
    "window": Algorithm(window.WindowSettings, window.fit),
    "hmm": Algorithm(hmm.HmmSettings, hmm.fit),
    "baseline": Algorithm(baseline.BaselineSettings, baseline.fit),
}


def settings_for(algorithm: str, given: Mapping[str, Any]) -> Settings:
    if algorithm not in ALGORITHMS:
        raise UsageError(f"--algorithm is {algorithm!r}, but must be one of {', '.join(ALGORITHMS)}")
    for name in given:
        takers = [each for each, entry in ALGORITHMS.items() if entry.takes(name)]
        if not takers:
            raise UsageError(f"there is no setting {name!r}")
        if algorithm not in takers:
            raise UsageError(f"{flag(name)} does not apply to {algorithm}, only to {', '.join(takers)}")
    chosen = {name: value for name, value in given.items() if value is not None}
    return ALGORITHMS[algorithm].settings(**chosen)
