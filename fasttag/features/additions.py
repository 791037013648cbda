"""What users add to the built-in views, and the templates that place it unless their own templates do."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fasttag.errors import FasttagWarning, located
from fasttag.features.views.base import SentenceView, TableView, View
from fasttag.features.views.builtin import composed
from fasttag.features.views.gazetteer import gazetteer_view
from fasttag.features.views.patterns import Regex
from fasttag.features.views.wordlists import class_views, read_classes, read_phrases

Path = str | os.PathLike[str]
# A file, or its content: words or phrases with their classes, or a set of phrases.
WordList = Path | Mapping[str, object] | set[str] | frozenset[str]

FILE_KINDS = ("gazetteer", "clusters", "vectors")


class Addition(NamedTuple):
    """`views` has the one called `name`, and those that are made from it."""

    name: str
    views: dict[str, View]
    templates: str
    path: str | None = None

    def warn_if_unused(self, sentences: Iterable[Sequence[str]]) -> None:
        """A list that matches nothing was most likely written in another layout than it was read in."""
        view = self.views[self.name]
        if isinstance(view, TableView):
            is_used = any(view.find(word) is not None for words in sentences for word in words)
        elif isinstance(view, SentenceView):
            is_used = any(any(view.values(words)) for words in sentences)
        elif isinstance(view, Regex):
            nothing = "false" if view.answer == "test" else ""
            is_used = any(view.value(composed(word)) != nothing for words in sentences for word in words)
        else:
            return
        if not is_used:
            message = (
                f"the view {self.name!r} matches nothing in the training data, so nothing is learnt from it"
            )
            warnings.warn(located(message, self.path), FasttagWarning, stacklevel=2)


def single(name: str, view: View) -> Addition:
    return Addition(name, {name: view}, f"{name}[-1..1]")


def from_source(kind: str, name: str, source: Any) -> Addition:
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if path is None and kind == "gazetteer" and isinstance(source, set | frozenset):
        source = dict.fromkeys(source, name)
    if path is None and (kind == "vectors" or not isinstance(source, Mapping)):
        raise TypeError(f"{kind} takes a path{'' if kind == 'vectors' else ' or a dict'}, not {source!r:.60}")
    listed = {} if path is not None else {word: str(value) for word, value in source.items()}

    if kind == "gazetteer":
        view = gazetteer_view(listed.items() if path is None else read_phrases(path), path)
        # Matching ignores case, so the model is told of it: `Nice` is a town more often than `nice`.
        return Addition(name, {name: view}, f"{name}[-1..1], {name} + case", path)
    if kind == "clusters":
        views = class_views(name, listed if path is None else read_classes(path))
    else:
        from fasttag.features.vectors.tables import vector_views  # which needs NumPy

        views = vector_views(name, source)
    return Addition(name, views, ", ".join(f"{each}[-1..1]" for each in views), path)
