"""A fast, accurate sequence tagger: parts of speech, chunks, entities, any label per token."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from fasttag.corpus import Corpus, Sentence, read
    from fasttag.errors import DataError, FasttagError, FasttagWarning, ModelError, TemplateError, UsageError
    from fasttag.evaluation import Evaluation, evaluate, evaluate_predictions
    from fasttag.languages.install import download
    from fasttag.results import Span, Token, Word
    from fasttag.tagger import Tagger, load
    from fasttag.training.api import train

__version__ = "1.2.0"

__all__ = [
    "Corpus",
    "DataError",
    "Evaluation",
    "FasttagError",
    "FasttagWarning",
    "ModelError",
    "Sentence",
    "Span",
    "Tagger",
    "TemplateError",
    "Token",
    "UsageError",
    "Word",
    "download",
    "evaluate",
    "evaluate_predictions",
    "load",
    "read",
    "train",
]

# A name is imported when it is first used, so that tagging starts without NumPy and the learners.
_HOMES = {
    "corpus": ("Corpus", "Sentence", "read"),
    "errors": ("DataError", "FasttagError", "FasttagWarning", "ModelError", "TemplateError", "UsageError"),
    "evaluation": ("Evaluation", "evaluate", "evaluate_predictions"),
    "languages.install": ("download",),
    "training.api": ("train",),
    "results": ("Span", "Token", "Word"),
    "tagger": ("Tagger", "load"),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"fasttag.{module}"), name)
        raise AttributeError(f"module 'fasttag' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
