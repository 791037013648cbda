"""Gathers templates and views from a preset, a file or a text, and from the user's additions."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from fasttag.corpus.decoding import read_lines
from fasttag.errors import UsageError
from fasttag.features.templates import Atom, Template, parse_templates
from fasttag.features.views import Function, View

_PRESETS = os.path.join(os.path.dirname(__file__), "presets")


@dataclass(frozen=True)
class FeatureRequest:
    """The keywords of `train` that say what the features are."""

    features: str | os.PathLike[str] | None = None
    views: Mapping[str, Callable[[str], object]] = field(default_factory=dict)
    vectors: str | os.PathLike[str] | None = None


@dataclass(frozen=True)
class Gathered:
    """`name` is the preset's or the file's. The views that are learnt from the corpus are still missing."""

    name: str
    templates: tuple[Template, ...]
    views: dict[str, View]


def presets() -> list[str]:
    return sorted(name.removesuffix(".txt") for name in os.listdir(_PRESETS))


def gather(request: FeatureRequest, columns: int, default: str) -> Gathered:
    """`default` is the preset, or the template text, to take where the request names none."""
    source = default if request.features is None else request.features
    if source in presets() or not isinstance(source, str) or os.path.exists(source):
        path = os.path.join(_PRESETS, f"{source}.txt") if source in presets() else os.fspath(source)
        name, templates = (
            os.path.basename(source),
            parse_templates("\n".join(read_lines(path)), columns, path),
        )
    elif "[" in source or "\n" in source or not source:
        name, templates = "custom", parse_templates(source, columns)
    else:
        raise UsageError(f"--features {source!r} is neither a file nor a preset ({', '.join(presets())})")
    views: dict[str, View] = {view: Function(function) for view, function in request.views.items()}
    named = {atom.view for template in templates for atom in template.atoms}
    added = [
        Template((Atom(view, 0, offset),)) for view in views if view not in named for offset in (-1, 0, 1)
    ]
    return Gathered(name, (*templates, *added), views)
