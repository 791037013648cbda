"""What tagging plain text returns. The lists are ordinary ones that also show themselves in a notebook."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Token(NamedTuple):
    """`start` and `end` count code points of the text that was given, the end excluded."""

    text: str
    label: str
    start: int
    end: int


class Word(NamedTuple):
    """A word with a label in each layer: `word["xpos"]`. `start` and `end` are as a Token's."""

    text: str
    start: int
    end: int
    labels: dict[str, str]

    def __getitem__(self, layer: Any) -> Any:
        return self.labels[layer] if isinstance(layer, str) else tuple.__getitem__(self, layer)


class Span(NamedTuple):
    """`tokens` are the span's token numbers; `confidence` is the probability of the whole span."""

    text: str
    label: str
    start: int
    end: int
    tokens: range
    confidence: float


class TaggedSentence(list[Token]):
    def _repr_html_(self) -> str:
        from fasttag.notebook import labels_html

        return labels_html([token.text for token in self], [token.label for token in self])


class TaggedText(list[TaggedSentence]):
    def _repr_html_(self) -> str:
        return "".join(sentence._repr_html_() for sentence in self)


class Spans(list[Span]):
    """The spans of `text`."""

    def __init__(self, spans: Iterable[Span] = (), text: str = "") -> None:
        super().__init__(spans)
        self.text = text

    def _repr_html_(self) -> str:
        from fasttag.notebook import spans_html

        return spans_html(self.text, [(span.start, span.end, span.label) for span in self])
