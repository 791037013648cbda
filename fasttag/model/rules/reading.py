"""Reads rules from files, as editors and spreadsheets save them, from the bundled sets and from dicts."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice

from fasttag.corpus.columns.layout import heading
from fasttag.corpus.io.cells import CsvSyntax, list_lines, without_quotes
from fasttag.errors import DataError, FasttagWarning, located
from fasttag.model.rules.patterns import Rule

RuleSource = str | os.PathLike[str] | Mapping[str, str]
BUNDLED_RULES = ("values", "noun-phrases")

_PATTERN_HEADING = re.compile("(pattern|phrase|rule|text|term|word|name|form|match|keyword|regex)s?")
_LABEL_HEADING = re.compile("(entity|ner?)?(label|type|tag|class|category)s?|entity")
_IS_COMMENT = re.compile(r"#(?:\s|#|$)").match
_OPENS_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:').match
_SAMPLE_LINES = 1000
_MOST_TITLE_ROWS = 8

_Row = tuple[int, list[str]]


def read_rules(source: RuleSource) -> list[Rule]:
    """The rules of a file, a bundled set or a dict. Their labels are as written, as in `lemma=goose`."""
    if isinstance(source, Mapping):
        for pattern, label in source.items():
            if not isinstance(pattern, str) or not isinstance(label, str):
                raise TypeError(
                    f"a rule maps a string to a string, but one is {pattern!r:.60}: {label!r:.60}"
                )
        return [Rule(pattern.strip(), label.strip()) for pattern, label in source.items()]
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            "rules are a file, a bundled set or a dict from patterns to labels, "
            f"but got {type(source).__name__}; give several as separate arguments"
        )
    name, path = os.fspath(source), rules_path(source)
    if not os.path.exists(path):
        raise DataError(
            f"no such file of rules; the bundled sets are {', '.join(BUNDLED_RULES)}", name or "''"
        )
    rules = [_rule(cells, name, line) for line, cells in _below_header(list(_rows(path)))]
    if not rules:
        warnings.warn(located("the file has no rules", name), FasttagWarning, stacklevel=4)
    elif _look_swapped(rules[:_SAMPLE_LINES]):
        cause = f"{rules[0].pattern} is read as a pattern; if it is a label, swap the two columns"
        warnings.warn(located(cause, name, rules[0].line), FasttagWarning, stacklevel=4)
    return rules


def _look_swapped(rules: list[Rule]) -> bool:
    """Whether the patterns look like labels: they are in capitals, and repeat with different labels."""
    are_patterns_capitals = all(rule.pattern.isupper() and rule.pattern.isidentifier() for rule in rules)
    names_a_layer = any("=" in rule.label for rule in rules)
    has_repeats = len({rule.pattern for rule in rules}) < len({rule.label for rule in rules})
    return are_patterns_capitals and has_repeats and not names_a_layer


def rules_path(name: str | os.PathLike[str]) -> str:
    """The file of a bundled set, unless the user has a file of that name; or else `name` itself."""
    if name in BUNDLED_RULES and not os.path.isfile(name):
        return os.path.join(os.path.dirname(__file__), "sets", f"{name}.tsv")
    return os.fspath(name)


def _rule(cells: list[str], path: str, line: int) -> Rule:
    """Empty cells only align the columns, and a comment may follow the label."""
    cells = _filled(cells)
    if len(cells) == 2 or (len(cells) > 2 and cells[2].startswith("#")):
        pattern, label = cells[:2]
        return Rule(pattern, re.split(r"\s#", label)[0].rstrip() if "#" in label else label, path, line)
    content = f"{len(cells)} columns" if len(cells) > 2 else repr("".join(cells)[:60])
    raise DataError(f"expected a pattern, a tab and a label, but found {content}", path, line)


def _rows(path: str) -> Iterator[_Row]:
    """The number and the cells of each line that is neither empty nor a comment."""
    lines = [(number, line) for number, line in list_lines(path) if not _IS_COMMENT(line.lstrip())]
    if _OPENS_JSON("".join(line for _, line in lines[:3])):
        raise DataError("rules are not read from JSON; write a pattern, a tab and a label on each line", path)
    separator = _separator([line for _, line in islice(lines, _SAMPLE_LINES)])
    syntax = CsvSyntax(separator)
    for number, line in lines:
        cells = _tab_cells(line) if separator == "\t" else _csv_cells(line, separator, syntax)
        filled = _filled(cells)
        # `#MeToo` with a label is a rule.
        if filled and not _IS_COMMENT(filled[0]) and not (len(filled) == 1 and filled[0].startswith("#")):
            yield number, cells


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _separator(lines: list[str]) -> str:
    """A tab, for which several spaces may stand, unless more lines have a semicolon or a comma."""
    signs = {"\t": re.compile(r"\t|[^\s,;]  +\S"), ";": re.compile(";"), ",": re.compile(",")}
    return max(signs, key=lambda separator: sum(bool(signs[separator].search(line)) for line in lines))


def _tab_cells(line: str) -> list[str]:
    """An editor may have turned the tab into spaces. A spreadsheet puts some cells in quotes."""
    parts = line.split("\t")
    if len(parts) == 1 and (gaps := list(re.finditer("  +", text := line.strip()))):
        parts = [text[: gaps[-1].start()], text[gaps[-1].end() :]]
    cells = [part.strip() for part in parts]
    return list(map(without_quotes, cells)) if '"' in line else cells


def _csv_cells(line: str, separator: str, syntax: CsvSyntax) -> list[str]:
    """People do not quote the commas of a regular expression, as in /[0-9]{2,4}/."""
    pattern, *rest = re.split(f"(?<=[/>?*+)}}i]) *{separator}(?!.*[/>}}])", line.strip(), maxsplit=1)
    if rest and pattern.startswith(("/", "<")):
        return [pattern, *map(str.strip, syntax.cells(rest[0]))]
    return [cell.strip() for cell in syntax.cells(line)]


def _below_header(rows: list[_Row]) -> list[_Row]:
    """Drops a header with the titles above it, and picks the two columns that it names."""
    position = next(
        (i for i, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]) if len(_filled(cells)) > 1), None
    )
    if position is None:
        return rows
    header = rows[position][1]
    table: Iterator[_Row]
    # With two columns, empty cells are padding. With more, or after an index without a name, they are not.
    if len(_filled(header)) == 2 and header[0]:
        header, table = _filled(header), ((number, _filled(cells)) for number, cells in rows[position + 1 :])
    else:
        table = iter(rows[position + 1 :])
    patterns, labels = (
        [column for column, cell in enumerate(header) if names.fullmatch(heading(cell))]
        for names in (_PATTERN_HEADING, _LABEL_HEADING)
    )
    # `product,label` is a header, but `Acme,ENTITY` is a rule.
    if not labels or not (patterns or (labels == [1] and not header[1].isupper())):
        return rows
    columns = (patterns[0] if patterns else 0, labels[-1])
    below = [(number, cells) for number, cells in table if cells != header]
    if any(cells[columns[1] : columns[1] + 1] == [header[columns[1]]] for _, cells in below):
        return rows  # other rules have the same label
    return [
        (number, [cells[i] for i in columns if i < len(cells)] if len(cells) <= len(header) else cells)
        for number, cells in below
    ]
