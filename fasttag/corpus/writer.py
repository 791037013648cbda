"""Sentences as the text of any kind but `ptb`. What would not read back is refused."""

from fasttag.corpus.formats.base import Prediction, Reader
from fasttag.corpus.formats.conll import write_conll
from fasttag.corpus.formats.conllu import write_conllu
from fasttag.corpus.formats.crfsuite import write_crfsuite
from fasttag.corpus.formats.jsonl import write_jsonl
from fasttag.corpus.formats.registry import WRITABLE_KINDS, checked_kind
from fasttag.corpus.formats.slash import write_slash
from fasttag.corpus.formats.tokens import write_tokens
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError


class Writer:
    """Gives one sentence at a time as UTF-8. `label` names the columns that `conllu` fills."""

    def __init__(self, kind: str, label: str = "upos") -> None:
        self.kind = checked_kind(kind, WRITABLE_KINDS)
        self._label = label

    def encode(
        self,
        sentence: Sentence,
        prediction: Prediction | None = None,
        reader: Reader | None = None,
        replace: bool = False,
    ) -> bytes:
        """The sentence with the predicted labels, or else its own.

        Given the `reader` of a file of the same kind, all else in that file passes through.
        """
        prediction = prediction or Prediction(sentence.labels)
        text = None
        if reader is not None and reader.kind == self.kind:
            text = reader.write_back(sentence, prediction, replace)
        try:
            return (self._text(sentence, prediction) if text is None else text).encode()
        except UnicodeEncodeError:
            cause = "a lone surrogate cannot be written as UTF-8; use --to jsonl"
            raise DataError(cause, sentence.path, sentence.line_of()) from None

    def _text(self, sentence: Sentence, prediction: Prediction) -> str:
        # An empty line of `tokens` or text is answered; comments and spare breaks of other kinds are not.
        if not sentence.tokens and (sentence.raw or self.kind not in ("tokens", "slash", "jsonl")):
            return ""
        if self.kind == "tokens":
            return write_tokens(sentence)
        if self.kind == "slash":
            return write_slash(sentence, prediction.labels)
        if self.kind == "jsonl":
            return write_jsonl(sentence, prediction)
        if self.kind == "conll":
            return write_conll(sentence, prediction)
        if self.kind == "conllu":
            return write_conllu(sentence, prediction, self._label)
        return write_crfsuite(sentence, prediction.labels)
