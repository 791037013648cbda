"""Wrote the pickles beside it, under fasttag 1.2.0. They record that release: never make them again."""

import pickle
from dataclasses import replace
from pathlib import Path

import spacy

import fasttag
from fasttag.errors import TokenError
from fasttag.integrations.nltk import NltkTagger
from fasttag.integrations.sklearn import CRF

assert fasttag.__version__ == "1.2.0"

WORDS, LABELS = ["Mira", "Holt", "left", "Oslo"], ["B-PER", "I-PER", "O", "B-LOC"]
TEXT = " ".join(WORDS)

tagger = fasttag.train(
    [(WORDS, LABELS)] * 5, features="lower[0], swapped[0]", views={"swapped": str.swapcase}
)
sentence = fasttag.Sentence(WORDS, LABELS, [True] * 4, (), TEXT, True, False, 0.5, "a.conll", [3, 4, 5, 6])
nlp = spacy.blank("xx")
nlp.add_pipe("fasttag").tagger = tagger
errors = fasttag.DataError, fasttag.ModelError, fasttag.TemplateError, fasttag.UsageError, TokenError

LAYERS = {
    "upos": ["PROPN", "PROPN", "VERB", "PROPN"],
    "lemma": ["Mira", "Holt", "leave", "Oslo"],
    "ner": LABELS,
}
layered_sentence = fasttag.Sentence(WORDS, LAYERS["upos"], layers=LAYERS, id="first")
layered = fasttag.train([layered_sentence] * 5)
network = fasttag.train([layered_sentence] * 40, algorithm="network", width=16, depth=1, epochs=30)
with_feats = replace(layered_sentence, layers={**LAYERS, "feats": ["N=1", "N=1", "T=2", "N=1"]})
ruled = fasttag.train([with_feats] * 5).with_rules({"/Os.o/": "CITY"})

OBJECTS = {
    "rules": (ruled, ruled.annotate(TEXT), ruled.spans(TEXT)),
    "layered": (layered, layered_sentence, layered.annotate(TEXT)),
    "network": (network, network.tag_layers([WORDS]), network.confidences([WORDS])),
    "parts": (layered.tokenizer, layered.notation, layered.trained_on),
    "layered-evaluation": fasttag.evaluate(layered, [layered_sentence]),
    "tagger": (tagger, tagger.marginals(WORDS).tolist()),
    "sentence": sentence,
    "results": (tagger.tag_text(TEXT), tagger.spans(TEXT)),
    "errors": [*(error("no label", "a.conll", 3) for error in errors), fasttag.FasttagWarning("doubt")],
    "explanation": (tagger.explain(WORDS), str(tagger.explain(WORDS))),
    "evaluation": fasttag.evaluate(tagger, [(WORDS, [*LABELS[:3], "O"])], confidence=True),
    "sklearn": CRF(c2=0.1).fit([[{"word": word} for word in WORDS]], [LABELS]),
    "nltk": NltkTagger(tagger),
    "spacy": nlp.get_pipe("fasttag"),
}
for name, value in OBJECTS.items():
    Path(__file__).with_name(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
