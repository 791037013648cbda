"""The chart of accuracy against speed, in colours that can be read on light and on dark pages."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from scripts.bench.systems import CRFSUITE_AP, FASTTAG

_WIDTH, _HEIGHT = 720, 400
_LEFT, _RIGHT, _TOP, _BOTTOM = 60, 670, 20, 345
_GREY, _BLUE = "#768190", "#2f81f7"


def chart_svg(points: Sequence[Mapping[str, Any]]) -> str:
    """One dot for each system's `name`, `accuracy` in percent and `rate` in tokens a second."""
    powers = [math.log10(point["rate"]) for point in points]
    slowest, fastest = math.floor(min(powers)), math.ceil(2 * max(powers) + 0.2) / 2
    accuracies = [point["accuracy"] for point in points]
    lowest, highest = 2 * math.floor(min(accuracies) / 2 - 0.25), 2 * math.ceil(max(accuracies) / 2 + 0.25)

    def x_of(power: float) -> float:
        return round(_LEFT + (power - slowest) / (fastest - slowest) * (_RIGHT - _LEFT), 1)

    def y_of(accuracy: float) -> float:
        return round(_BOTTOM - (accuracy - lowest) / (highest - lowest) * (_BOTTOM - _TOP), 1)

    grid, marks = [], []
    for power in range(slowest, math.floor(fastest) + 1):
        grid.append(f"M{x_of(power)} {_TOP}V{_BOTTOM}")
        marks.append(_text(x_of(power), _BOTTOM + 20, f"{10**power:,}", "middle"))
    for accuracy in range(lowest, highest + 1, 2):
        grid.append(f"M{_LEFT} {y_of(accuracy)}H{_RIGHT}")
        marks.append(_text(_LEFT - 8, y_of(accuracy) + 5, str(accuracy), "end"))
    marks.append(
        _text((_LEFT + _RIGHT) / 2, _HEIGHT - 10, "tokens a second, one thread (log scale)", "middle")
    )
    turned = _text(-(_TOP + _BOTTOM) / 2, 18, "accuracy on EWT UPOS, %", "middle")
    marks.append(f'<g transform="rotate(-90)">{turned}</g>')
    for point, power in zip(points, powers, strict=True):
        name, x, y = point["name"], x_of(power), y_of(point["accuracy"])
        if name.startswith(FASTTAG):
            label = _text(x, y + 26 if name == FASTTAG else y - 14, name, "middle")
            marks.append(f'<g fill="{_BLUE}" font-weight="bold"><circle cx="{x}" cy="{y}" r="8"/>{label}</g>')
        else:
            # The two python-crfsuite dots nearly coincide, so one name goes lower and the other higher.
            label = _text(x + 9, y + (12 if name == CRFSUITE_AP else -5), name, "start")
            marks.append(f'<circle cx="{x}" cy="{y}" r="5"/>{label}')
    summary = "; ".join(f"{p['name']}: {p['accuracy']:.2f}%, {p['rate']:,.0f} a second" for p in points)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
        f' role="img" font-family="system-ui, sans-serif" font-size="14" fill="{_GREY}">',
        f"<title>{escape(summary)}</title>",
        f'<path d="{"".join(grid)}" stroke="{_GREY}" stroke-opacity=".25"/>',
        *marks,
        "</svg>\n",
    ]
    return "\n".join(lines)


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
