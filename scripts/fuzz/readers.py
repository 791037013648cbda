"""Any bytes as a corpus, and as the input of `tag`. The first two bytes choose the options."""

import gzip
from contextlib import suppress
from pathlib import Path

from fasttag.corpus import read
from fasttag.corpus.conversion import convert
from fasttag.corpus.formats.base import Prediction, Trained
from fasttag.corpus.formats.registry import CORPUS_KINDS, WRITABLE_KINDS
from fasttag.corpus.untagged import Untagged
from fasttag.corpus.writer import Writer
from fasttag.errors import FasttagError

KINDS = [None, *CORPUS_KINDS]
OPTIONS = [{}, {"label": "2"}, {"label": "xpos+feats"}, {"columns": "1,2"}, {"encoding": "utf-16"}]
MODELS = [Trained(), Trained("upos+feats", None, ["X|_"]), Trained("3", (1, 2), ["O", "B-X"])]
SAMPLES = [
    "-DOCSTART- O\n\n# note\nAnn NNP B-X\n# SYM O\n\ncafé NN I-X\n",
    'Title;;\nSentence #;Word;Tag\n1;"a;b";O\n;c;B-X\n;;\n2;d;O\n',
    "1\tNew York\tX\t_\n2\tis\tY\t_\n1\tso\tX\t_\n",
    "# newdoc\n# text = ab\n1-2\tab\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No\n"
    "1\ta\t_\tX\tY\tA=b\t0\t_\t_\t_\n1.1\tc\t_\tX\t_\t_\t_\t_\t_\t_\n2\tb\t_\tX\tY\t_\t1\t_\t_\t_\n\n",
    "# global.columns = FORM UPOS MISC\na\tX\t_\n",
    "=====\n[ 1\\/2/CD a/JJ|NN ]\n./.\n\nb/X\n",
    "a_X b_c_Y\n",
    "( (S (NP (-NONE- *))\n (UH Oh) (. !)) )\n",
    "@weight:2\nB-X\tw=a\\::1.5\t__BOS__\nO\tw=b\n\n",
    '{"text": "a b", "tokens": ["a", "b"], "labels": ["O", 1], "offsets": [[0, 1], [2, 3]], "weight": 2}\n'
    '{"tokens": [["a", "b"]], "tags": ["O"]}\n{"tokens": [{"a": {"b": ["c"]}, "d": 1.5}], "labels": ["O"]}\n',
]


def seeds() -> list[bytes]:
    files = [sample.encode() for sample in SAMPLES]
    files += [SAMPLES[0].encode("utf-16"), SAMPLES[0].encode("cp1252"), gzip.compress(files[0], mtime=0)]
    return [b"\0\0" + file for file in files]


def run(data: bytes, scratch: Path) -> None:
    first, second = data[:2].ljust(2, b"\0")
    kind, options = KINDS[first % len(KINDS)], OPTIONS[first // len(KINDS) % len(OPTIONS)]
    output, model = WRITABLE_KINDS[second % len(WRITABLE_KINDS)], MODELS[second // 8 % len(MODELS)]
    path = scratch / "input"
    path.write_bytes(data[2:])

    with suppress(FasttagError):
        corpus = read(path, format=kind, **options).like(*model)
        kind = corpus.format
        for sentence in corpus:
            assert len(sentence.labels or sentence.tokens) == len(sentence.tokens) == len(sentence.lines)
        b"".join(convert(corpus, output, "iobes" if second >= 128 else None)).decode()

    source = Untagged(path, model, format=kind or "conll", **options)
    writer = Writer(source.kind if source.kind in WRITABLE_KINDS else output)
    for batch in source.batches():
        for sentence in batch:
            count = len(sentence.tokens)
            writer.encode(sentence, Prediction(["X|_"] * count, [0.5] * count), source.reader)
