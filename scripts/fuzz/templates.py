"""Any bytes as a template file. Templates that parse are trained with, saved, loaded and used."""

import re
from pathlib import Path

import fasttag
from scripts.fuzz.exercise import ALL_VIEWS, TAGS, WORDS, exercise, tokens_of, write_templates

SAMPLES = [
    ALL_VIEWS,
    "include ner\nno transitions\n",
    "bias\nlower[-2..2], suffix3 # note\nlower[-1..0] + shape[+0..1]\n",
    "word@2[-1] + prefix1\nword@*\nedge shape\n",
    "# CRF++\nU01:%x[-1,0]/%x[0,1]\nB\nB02:%x[0,0]\n",
    'u:a=%X[@-1,0]\n*:b=%t[0,0,"^\\u.*s$"]\nu:c=%m[1,0,".?.?$"]\n',
]


def seeds() -> list[bytes]:
    presets = sorted((Path(fasttag.__file__).parent / "features/presets").iterdir())
    return [*map(str.encode, SAMPLES), *map(Path.read_bytes, presets)]


def run(data: bytes, scratch: Path) -> None:
    # Templates can name files. Keep them to those of the scratch folder.
    if re.search(rb"(gazetteer|clusters|vectors)[^\r\n]*(/|\.\.|-)", data):
        return
    corpus = [(tokens_of(WORDS, 2), TAGS)]
    fasttag.train(corpus, features=write_templates(data, scratch), epochs=1).save(scratch / "model")
    try:
        tagger = fasttag.load(scratch / "model")
    except fasttag.FasttagError as error:
        raise AssertionError("a model that was saved does not load") from error
    exercise(tagger)
