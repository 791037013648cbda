"""Lists what programs can rely on: names, signatures, attributes and flags.

At a release, `python tests/promises/public_surface.py` freezes the list beside this file.
"""

import inspect
import json
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import click

import fasttag
from fasttag.cli.main import group
from fasttag.training.algorithms import ALGORITHMS

TESTS = Path(__file__).parents[1]
# What the manual names outside `fasttag` itself. The first key is the library that a module needs.
DOCUMENTED = {
    "fasttag": {
        "fasttag": fasttag.__all__,
        "fasttag.errors": ["TokenError"],
        "fasttag.evaluation.scores": ["Matches", "Mistake", "CalibrationBin"],
        "fasttag.inference.explain": ["Explanation", "Decision", "Contribution"],
        "fasttag.training.monitor": ["Progress"],
    },
    "pyarrow": {"fasttag.integrations.arrow": ["tag_column", "span_column", "result_type"]},
    "nltk": {"fasttag.integrations.nltk": ["NltkTagger", "train"]},
    "spacy": {"fasttag.integrations.spacy": ["FasttagComponent", "make_component"]},
    "pyspark": {"fasttag.integrations.spark": ["with_labels"]},
    "sklearn": {
        "fasttag.integrations.sklearn": ["CRF"],
        "fasttag.integrations.sklearn.metrics": [
            *(f"flat_{name}_score" for name in ("accuracy", "precision", "recall", "f1", "fbeta")),
            *("flat_classification_report", "sequence_accuracy_score"),
        ],
        "fasttag.integrations.sklearn.scorers": ["flat_accuracy", "sequence_accuracy"],
        "fasttag.integrations.sklearn.utils": ["flatten"],
    },
}


def parameters_of(function):
    """As in `name`, `name=`, `*name=`: `=` marks a default, and `*` a keyword that has no position."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        "*" * (parameter.kind is parameter.KEYWORD_ONLY)
        + parameter.name
        + "=" * (parameter.default is not parameter.empty)
        for parameter in parameters
        if not parameter.name.startswith("_") and "VAR_" not in parameter.kind.name
    ]


def members_of(value):
    """The public attributes that fasttag defines, with the parameters of those that are methods."""
    classes = (value if isinstance(value, type) else type(value)).__mro__
    ours = [cls for cls in classes if cls.__module__.startswith("fasttag")]
    names = {name for cls in ours for name in (*vars(cls), *inspect.get_annotations(cls))}
    names |= set() if isinstance(value, type) else set(getattr(value, "__dict__", ()))
    members = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(value, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, staticmethod | classmethod)
        members[name] = parameters_of(getattr(value, name)) if is_method else None
    return members


def definitions(library):
    surface = {}
    for module, names in DOCUMENTED[library].items():
        for name in names:
            value = getattr(import_module(module), name)
            surface[f"{module}.{name}"] = parameters_of(value) if callable(value) else None
            for member, parameters in members_of(value).items() if isinstance(value, type) else ():
                surface[f"{module}.{name}.{member}"] = parameters
    return surface


def returned_objects():
    """The attributes of what a Tagger's properties return, whose classes live in private modules."""
    objects = {}
    for path in sorted(TESTS.glob("fixtures/format-*/*.model")):
        tagger = fasttag.load(path)
        layer = tagger.model.layers[0]
        objects |= {f"{each.scorer.kind} scorer": each.scorer for each in tagger.model.layers}
    objects |= {"model": tagger.model, "tokenizer": tagger.tokenizer, "notation": tagger.notation}
    objects |= {"trained_on": next(iter(tagger.trained_on.values())), "provenance": tagger.model.provenance}
    objects |= {"layer": layer, "space": layer.space, "calibration": layer.calibration}
    objects |= {"corpus": fasttag.read(TESTS.parent / "examples" / "pos-dev.conllu")}
    objects |= {
        "layered corpus": fasttag.read(TESTS.parent / "examples" / "pos-dev.conllu", label="upos,xpos")
    }
    return {
        f"{title}.{name}": parameters
        for title, value in objects.items()
        for name, parameters in members_of(value).items()
    }


def flags():
    """Each flag of each command, each of its choices, and each setting of each algorithm."""
    names = []
    context = click.Context(group)
    for command in group.list_commands(context):
        for option in group.get_command(context, command).params:
            for flag in [*option.opts, *option.secondary_opts] if isinstance(option, click.Option) else ():
                names.append(f"{command} {flag}" + " VALUE" * (not option.is_flag))
                names += [f"{command} {flag} {choice}" for choice in getattr(option.type, "choices", ())]
    for name, algorithm in ALGORITHMS.items():
        names += [f"algorithm {name}: {setting.name}" for setting in fields(algorithm.settings)]
    return dict.fromkeys(names)


def surface_of(part):
    return {"returned objects": returned_objects, "flags": flags}.get(part, lambda: definitions(part))()


if __name__ == "__main__":
    sections = []
    for part in [*DOCUMENTED, "returned objects", "flags"]:
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in surface_of(part).items())
        sections.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    path = Path(__file__).with_name(f"surface-{fasttag.__version__}.json")
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")
