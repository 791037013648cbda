"""The chart of speed and accuracy on each job, in colours that can be read on light and on dark pages."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from scripts.bench.systems import FASTTAG

_WIDTH, _ROW_HEIGHT = 800, 24
# Where the columns start: the system, its call, the end of its accuracy, and the axis of speeds.
_NAME_X, _CALL_X, _ACCURACY_X, _AXIS_LEFT, _AXIS_RIGHT = 12, 200, 400, 430, 700
_GREY, _BLUE = "#768190", "#2f81f7"


class Point(NamedTuple):
    """A system on one job: the call that was timed, its accuracy in percent, and its tokens a second."""

    name: str
    call: str
    accuracy: float
    rate: float


def chart_svg(jobs: Mapping[str, Sequence[Point]]) -> str:
    """Under the title of each job, a row for each system, with its speed as a dot on a logarithmic axis."""
    powers = [math.log10(point.rate) for points in jobs.values() for point in points]
    slowest, fastest = math.floor(min(powers)), math.floor(max(powers)) + 1

    def x_of(power: float) -> float:
        return round(_AXIS_LEFT + (power - slowest) / (fastest - slowest) * (_AXIS_RIGHT - _AXIS_LEFT), 1)

    y = _ROW_HEIGHT
    marks = [
        _text(_CALL_X, y, "call"),
        _text(_ACCURACY_X, y, "UPOS, %", "end"),
        _text(_AXIS_LEFT, y, "tokens a second, one thread (log scale)"),
    ]
    for title, points in jobs.items():
        y += _ROW_HEIGHT * 3 // 2
        marks.append(f'<g font-weight="bold">{_text(0, y, title)}</g>')
        for point in sorted(points, key=lambda point: -point.rate):
            y += _ROW_HEIGHT
            marks.append(_row(point, x_of(math.log10(point.rate)), y))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {y + _ROW_HEIGHT}"'
        f' role="img" font-family="system-ui, sans-serif" font-size="14" fill="{_GREY}">',
        "<title>Speed and accuracy of fasttag and its peers</title>",
        *marks,
        "</svg>\n",
    ]
    return "\n".join(lines)


def _row(point: Point, dot_x: float, y: int) -> str:
    colour, middle = _BLUE if point.name.startswith(FASTTAG) else _GREY, y - 5
    cells = [
        _text(_NAME_X, y, point.name.replace("`", "")),
        _text(_CALL_X, y, point.call),
        _text(_ACCURACY_X, y, f"{point.accuracy:.1f}", "end"),
        f'<path d="M{_AXIS_LEFT} {middle}H{dot_x}" stroke="{colour}" stroke-opacity=".4"/>',
        f'<circle cx="{dot_x}" cy="{middle}" r="5"/>',
        _text(dot_x + 10, y, f"{float(f'{point.rate:.2g}'):,.0f}"),
    ]
    return f'<g fill="{colour}">{"".join(cells)}</g>'


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
