"""Prints the requirements of one extra of the installed package, a line each."""

import re
import sys
from importlib.metadata import requires


def main(extra: str) -> None:
    for requirement in requires("fasttag-nlp") or []:
        if re.search(rf"""extra == ["']{re.escape(extra)}["']""", requirement):
            print(re.sub(r"""(;| and) extra == ["'].*?["']""", "", requirement))


if __name__ == "__main__":
    main(sys.argv[1])
