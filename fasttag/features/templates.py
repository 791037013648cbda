"""The template language: which views of which tokens make a feature.

bias                        fires at every token
lower[-2..2]                one template for each offset
prefix1, suffix3            several on a line; the offset is 0 unless given
lower[-1] + lower[0]        a join; ranges in a join advance together
word@2[-1]                  a view of input column 2; `@*` repeats it for each column after the first
edge shape                  weighs the step into a token instead of its label
near: lower[-3..3]          templates of one name share their weights: a bag of words
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fasttag.errors import TemplateError
from fasttag.limits import MAX_COLUMNS, MAX_OFFSET, MAX_TEMPLATE_VIEWS, MAX_TEMPLATES

VIEW_NAME = r"[A-Za-z_][A-Za-z0-9_]{0,63}"
_ATOM = rf"({VIEW_NAME})(?:@([0-9]{{1,9}}|\*))?(?:\[([-+]?[0-9]{{1,9}})(?:\.\.([-+]?[0-9]{{1,9}}))?\])?"


class Atom(NamedTuple):
    """A view of one column (from 0) of the token `offset` away."""

    view: str
    column: int
    offset: int

    def __str__(self) -> str:
        return f"{self.view}{f'@{self.column + 1}' if self.column else ''}[{self.offset}]"


class Template(NamedTuple):
    """A join of atoms. Its string form is canonical."""

    atoms: tuple[Atom, ...]
    edge: bool = False
    group: str = ""

    def __str__(self) -> str:
        group = self.group and f"{self.group}:"
        return "edge " * self.edge + group + ("+".join(map(str, self.atoms)) or "bias")

    @property
    def name(self) -> str:
        """The text whose hash starts the keys of its features."""
        return f"{self.group}:" if self.group else str(self)


def parse_templates(text: str, columns: int = 1, path: str | None = None) -> tuple[Template, ...]:
    """The distinct templates of a text, in order, for tokens with that many input columns."""
    templates: dict[Template, None] = {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            for source in filter(str.strip, line.partition("#")[0].split(",")):
                templates.update(dict.fromkeys(_expand(source, columns)))
                if len(templates) > MAX_TEMPLATES:
                    raise TemplateError(f"more than {MAX_TEMPLATES} templates")
        except TemplateError as error:
            raise TemplateError(error.cause, path, number) from None
    return tuple(templates)


def _expand(source: str, columns: int) -> Iterator[Template]:
    """The templates that one written template stands for."""
    first, *rest = source.split(None, 1)
    edge = first == "edge" and bool(rest)
    body = (rest[0] if edge else source).strip()
    group = ""
    if named := re.match(rf"({VIEW_NAME})\s*:\s*", body):
        group, body = named[1], body[named.end() :]
    if body == "bias":
        yield Template((), edge, group)
        return
    # A plus sign inside brackets belongs to an offset.
    pieces = re.split(r"(?<![\[.])\+", body)
    if len(pieces) > MAX_TEMPLATE_VIEWS:
        raise TemplateError(f"a template joins more than {MAX_TEMPLATE_VIEWS} views")
    atoms = [_parse_atom(piece.strip(), columns) for piece in pieces]
    lengths = {len(offsets) for _, _, offsets in atoms} - {1}
    if len(lengths) > 1:
        raise TemplateError(f"the ranges of {body!r} advance together, so they must be equally long")
    for each_column in range(1, columns) if any(column is None for _, column, _ in atoms) else [0]:
        for step in range(max(lengths, default=1)):
            yield Template(
                tuple(
                    Atom(view, each_column if column is None else column, offsets[step % len(offsets)])
                    for view, column, offsets in atoms
                ),
                edge,
                group,
            )


def _parse_atom(source: str, columns: int) -> tuple[str, int | None, range]:
    """The view, the column (None for `@*`) and the offsets."""
    match = re.fullmatch(_ATOM, source)
    if match is None:
        raise TemplateError(f"cannot read {source[:60]!r}; write a view and an offset, as in suffix3[-1]")
    view, column, first, last = match.groups()
    offsets = range(int(first or 0), int(last or first or 0) + 1)
    if not offsets:
        raise TemplateError(f"the range of {source!r} is empty; put the lower offset first")
    if max(-offsets[0], offsets[-1]) > MAX_OFFSET:
        raise TemplateError(f"{source!r} reaches further than {MAX_OFFSET} tokens")
    if column == "*":
        return view, None, offsets
    number = int(column or 1)
    if not 1 <= number <= MAX_COLUMNS:
        raise TemplateError(f"the column of {source!r} is not between 1 and {MAX_COLUMNS}")
    if number > columns:
        have = f"{columns}; choose them with --columns" if columns else "features of their own instead"
        raise TemplateError(f"{source!r} reads input column {number}, but the tokens have {have}")
    return view, number - 1, offsets
