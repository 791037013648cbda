"""UDPipe 1's tagger and lemmatizer, with its default settings, from CoNLL-U to CoNLL-U."""

from pathlib import Path

from ufal import udpipe

# As fasttag does here, it learns only UPOS, FEATS and lemmas.
_TAGGER_OPTIONS = "use_xpostag=0;provide_xpostag=0"


def train(corpus: str, dev: str, path: Path) -> None:
    """Trains neither its tokenizer nor its parser. It stops early on `dev`, unless that is empty."""
    error = udpipe.ProcessingError()
    model = udpipe.Trainer.train(
        "morphodita_parsito", _sentences(corpus), _sentences(dev), "none", _TAGGER_OPTIONS, "none", error
    )
    if error.occurred():
        raise RuntimeError(error.message)
    path.write_bytes(model)


def _sentences(conllu: str) -> udpipe.Sentences:
    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    reader.setText(conllu)
    while reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    return sentences


class Annotator:
    def __init__(self, path: str) -> None:
        self._model = udpipe.Model.load(path)
        self._pipeline = udpipe.Pipeline(self._model, "conllu", udpipe.Pipeline.DEFAULT, "none", "conllu")

    def annotate(self, conllu: str) -> str:
        return str(self._pipeline.process(conllu))
