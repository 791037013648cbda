"""Teaching: what the user has said about the teacher and its text."""

import math
import os
from dataclasses import dataclass
from typing import Any

from fasttag.errors import UsageError
from fasttag.tagger import Tagger
from fasttag.training.data.unlabeled import Unlabeled
from fasttag.training.settings import flag

DEFAULT_GROWTH = 3.0


@dataclass(frozen=True)
class Teaching:
    """Each field is a keyword of `train` and a flag of the command."""

    teacher: Tagger | str | os.PathLike[str]
    unlabeled: Unlabeled
    unlabeled_words: int | None = None
    teacher_layers: int | None = None
    teacher_epochs: int | None = None
    work: str | os.PathLike[str] | None = None
    growth: float = DEFAULT_GROWTH
    megabytes: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.teacher, Tagger | str | os.PathLike):
            raise TypeError(f"a teacher is a name, a path or a Tagger, not {type(self.teacher).__name__}")
        for name in ("unlabeled_words", "teacher_layers", "teacher_epochs"):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and value >= 1):
                raise UsageError(f"{flag(name)} is {value!r}, but must be a whole number of at least 1")
        if not (hasattr(self.growth, "__float__") and 1 <= self.growth <= math.inf):
            raise UsageError(f"--growth is {self.growth!r}, but must be a number of at least 1")
        if self.megabytes is not None and not (hasattr(self.megabytes, "__float__") and self.megabytes > 0):
            raise UsageError(f"--megabytes is {self.megabytes!r}, but must be a number above 0")

    def most_bytes(self, untaught_bytes: int) -> float:
        return self.growth * untaught_bytes if self.megabytes is None else self.megabytes * 1e6

    @classmethod
    def of(cls, **keywords: Any) -> "Teaching | None":
        """From keywords that are None where they were not given."""
        given = {name: value for name, value in keywords.items() if value is not None}
        if "teacher" not in given:
            # The HMM takes unlabelled text by itself.
            if others := [name for name in given if name != "unlabeled"]:
                raise UsageError(f"{flag(others[0])} needs --teacher")
            return None
        if "unlabeled" not in given:
            raise UsageError("a teacher needs text to label; give it with --unlabeled")
        if "growth" in given and "megabytes" in given:
            raise UsageError("--growth and --megabytes both limit the student's size; give one")
        return cls(**given)
