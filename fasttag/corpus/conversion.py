"""A corpus as another kind of file, or in another tagging scheme."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import islice

from fasttag import notations, schemes
from fasttag.corpus.formats.base import Prediction, quoted
from fasttag.corpus.formats.conllu import default_label
from fasttag.corpus.labelled import Corpus, walk
from fasttag.corpus.layered import LayeredCorpus
from fasttag.corpus.sentence import Sentence
from fasttag.corpus.writer import Writer, whole_file
from fasttag.errors import DataError, FasttagWarning, UsageError

_SENTENCES_TO_RECOGNISE = 20_000
_PLACES_SHOWN = 5


def convert(corpus: Corpus, kind: str, scheme: str | None = None, into: str | None = None) -> Iterator[bytes]:
    """The corpus as UTF-8, a sentence at a time. `into` names the CoNLL-U columns for the labels.

    Only words and labels are written, but a file keeps all its columns where just its scheme changes, and
    so does CoNLL-U that stays CoNLL-U.
    """
    if isinstance(corpus, LayeredCorpus):
        return whole_file(kind, _layered_sentences(corpus.require(), kind, scheme or into))
    return whole_file(kind, _sentences(corpus, kind, scheme, into))


def _layered_sentences(corpus: LayeredCorpus, kind: str, for_one_layer: str | None) -> Iterator[bytes]:
    if for_one_layer or kind not in ("conll", "conllu", "jsonl"):
        raise UsageError("several layers convert to conll, conllu or jsonl, and take no --scheme or --into")
    writer = Writer(kind, "")
    for sentence in corpus:
        layers = {name: sentence.layers.get(name, ["_"] * len(sentence.tokens)) for name in corpus.layers}
        yield writer.encode(sentence, Prediction(layers[corpus.layers[0]], layers=layers))


def _sentences(corpus: Corpus, kind: str, scheme: str | None, into: str | None) -> Iterator[bytes]:
    writer = Writer(kind, into or default_label(corpus.label, ()))
    change = _SchemeChange(corpus, schemes.scheme_name(scheme)) if scheme else None
    passes_through = change is not None or kind == "conllu"
    last_reader, text = None, b"\n"
    for reader, sentence in walk(corpus):
        is_kept_whole = passes_through and reader.kind == kind
        if not sentence.tokens and not (is_kept_whole and sentence.raw):
            continue
        if reader is not last_reader and kind in ("conll", "crfsuite") and text.splitlines()[-1].strip():
            # The file before did not end with a break.
            yield b"\n"
        reader.into = into
        labels = change.apply(sentence) if change and sentence.tokens else sentence.labels
        text = writer.encode(sentence, Prediction(labels), reader if is_kept_whole else None, replace=True)
        last_reader = reader
        yield text
    if change:
        change.report()


class _SchemeChange:
    """Rewrites labels, and keeps count of what does not carry over."""

    def __init__(self, corpus: Corpus, target: str) -> None:
        opening = [sentence.labels or () for sentence in islice(corpus, _SENTENCES_TO_RECOGNISE)]
        self._notation = notations.recognise(opening, bare=True)
        self._source = schemes.recognise(map(self._standard, opening)) or "IOB2"
        self._target = target
        self._repaired = self._merged = 0
        self._places: list[str] = []

    def _standard(self, labels: Sequence[str]) -> Sequence[str]:
        return self._notation.standard(labels) if self._notation else labels

    def apply(self, sentence: Sentence) -> Sequence[str]:
        if sentence.labels is None:
            raise DataError("--scheme needs labels, and there are none", sentence.path, sentence.line_of())
        labels = self._standard(sentence.labels)
        for token, label in enumerate(labels):
            if schemes.is_stray(label):
                cause = f"--scheme needs span labels such as B-PER and O, not {quoted(label)}; see --label"
                raise DataError(cause, sentence.path, sentence.line_of(token))
        for token in schemes.ill_formed(labels, self._source):
            self._repaired += 1
            if len(self._places) < _PLACES_SHOWN:
                self._places.append(sentence.place(0, token))
        converted = schemes.convert(labels, self._target)
        self._merged += len(schemes.spans_of(labels)) - len(schemes.spans_of(converted))
        return converted

    def report(self) -> None:
        if self._repaired:
            message = schemes.ill_formed_message(self._repaired, self._places, self._source, "now repaired")
            warnings.warn(message, FasttagWarning, stacklevel=2)
        if self._merged:
            message = (
                f"{self._target} cannot part spans that touch; {self._merged:,} merged with the one before"
            )
            warnings.warn(message, FasttagWarning, stacklevel=2)
