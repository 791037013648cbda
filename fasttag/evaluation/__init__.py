"""Scoring a tagger, or its saved answers, against a labelled corpus."""

from fasttag.evaluation.comparing import evaluate, evaluate_predictions
from fasttag.evaluation.scores import Evaluation

__all__ = ["Evaluation", "evaluate", "evaluate_predictions"]
