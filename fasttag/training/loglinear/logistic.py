"""Multinomial logistic regression: each token's label is decided from its features alone."""

from dataclasses import dataclass, replace
from typing import ClassVar

from fasttag.model.data import Layer
from fasttag.training.loglinear.fitting import LogLinearSettings, optimised
from fasttag.training.loglinear.likelihood import Likelihood
from fasttag.training.parameters import Parameters
from fasttag.training.task import Task


@dataclass(frozen=True)
class LogisticSettings(LogLinearSettings):
    accepts: ClassVar[frozenset[str]] = LogLinearSettings.accepts - {"edges"}


def fit(task: Task, settings: LogisticSettings) -> Layer:
    def model_of(parameters: Parameters) -> Layer:
        """The steps weigh nothing; they only keep spans well formed."""
        return task.model(replace(parameters, steps=task.legal_steps()))

    structure = settings.structure(order=0, local=True, legal_only=False)
    likelihood = Likelihood(task.dataset, task.space, structure, task.initial_parameters(), task.threads)
    return optimised(task, settings, likelihood, model_of)
