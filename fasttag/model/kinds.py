"""The closed set of scorers. A new kind is entered here and gets a module in `inference/families`."""

from importlib import import_module

from fasttag.errors import ModelError
from fasttag.model.data import Scorer
from fasttag.stored_map import StoredMap

# Each kind, and the first format of file that can hold it. The kind `memm` is the class Memm in memm.py.
FIRST_FORMAT = {"linear": 1, "memm": 1, "window": 1, "gaussian": 1, "lemmas": 2, "network": 2}


def scorer_class(section: StoredMap) -> type[Scorer]:
    kind = section.section("family").get("kind", str) if "family" in section else "linear"
    if kind not in FIRST_FORMAT:
        raise ModelError(f"the model is of a family that this fasttag lacks: {kind!r}")
    # Imported late, since some kinds need NumPy, and tagging must start without it.
    found: type[Scorer] = getattr(import_module(f"fasttag.model.{kind}"), kind.title())
    return found
