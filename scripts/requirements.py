"""Prints the requirements of some extras of the installed package, a line each.

With --lowest, those of the package itself come too, and each is pinned to the lowest version allowed.
"""

import re
import sys
from collections.abc import Iterator
from importlib.metadata import requires

# The newest PyTorch comes with gigabytes of libraries for GPUs, which no test uses.
ALWAYS_LOWEST = ("torch",)


def lowest(requirement: str) -> str:
    return requirement.replace(">=", "==")


def requirements(extras: list[str], are_lowest: bool) -> Iterator[str]:
    for line in requires("fasttag-nlp") or []:
        extra = re.search(r"""(?:;| and) extra == ["'](.*?)["']""", line)
        if extra[1] in extras if extra else are_lowest:
            requirement = line.replace(extra[0], "") if extra else line
            yield lowest(requirement) if are_lowest or line.startswith(ALWAYS_LOWEST) else requirement


if __name__ == "__main__":
    print(*requirements(sys.argv[1:], "--lowest" in sys.argv), sep="\n")
