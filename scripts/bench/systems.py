"""fasttag and its peers behind one interface. Each imports its library only when it is made."""

import json
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from scripts.bench.data import Pairs

FASTTAG = "fasttag"
CRFSUITE_AP = "python-crfsuite ap"
CRFSUITE_LBFGS = "python-crfsuite L-BFGS"
RUSTLING = "rustling"
NLTK = "NLTK"
TEACHER = "the teacher, RoBERTa"


class System(Protocol):
    def train(self, pairs: Pairs, path: Path, seed: int) -> None:
        """Goes from token lists to a tagger that is ready for use."""

    def save(self, path: Path) -> None: ...
    def load(self, path: Path) -> None: ...
    def tag(self, sentences: list[list[Any]]) -> Sequence[Sequence[str]]: ...


def system(name: str, settings: dict[str, Any]) -> System:
    """The system of a name. Only fasttag takes settings: the keywords of `fasttag.train`."""
    if name == CRFSUITE_AP:
        return _Crfsuite("ap", {"max_iterations": 10})
    if name == CRFSUITE_LBFGS:
        return _Crfsuite("lbfgs", {"max_iterations": 100, "c1": 0.05, "c2": 0.05})
    if name == FASTTAG:
        return Fasttag(settings)
    return _Rustling() if name == RUSTLING else _Nltk()


class Fasttag:
    def __init__(self, settings: dict[str, Any]) -> None:
        import fasttag

        self.library, self.settings = fasttag, settings

    def train(self, pairs: Pairs, path: Path, seed: int) -> None:
        self.tagger = self.library.train(pairs, seed=seed, **self.settings)
        # Whatever is put off until the first sentence belongs to training too.
        self.tagger.tag(pairs[0][0])

    def save(self, path: Path) -> None:
        self.tagger.save(path)

    def load(self, path: Path) -> None:
        self.tagger = self.library.load(path)

    def tag(self, sentences: list[list[Any]]) -> Sequence[Sequence[str]]:
        return self.tagger.tag_batch(sentences, threads=1)


class _Crfsuite:
    def __init__(self, algorithm: str, parameters: dict[str, float]) -> None:
        import pycrfsuite

        self.trainer = pycrfsuite.Trainer(algorithm, parameters, verbose=False)
        self.tagger = pycrfsuite.Tagger()

    def train(self, pairs: Pairs, path: Path, seed: int) -> None:
        # CRFsuite takes no seed, but its perceptron depends on the order of the sentences.
        for tokens, labels in random.Random(seed).sample(pairs, len(pairs)) if seed else pairs:
            self.trainer.append(window_features(tokens), labels)
        self.trainer.train(str(path))
        self.load(path)

    def save(self, path: Path) -> None:
        """CRFsuite trains into the file."""

    def load(self, path: Path) -> None:
        self.tagger.open(str(path))

    def tag(self, sentences: list[list[Any]]) -> Sequence[Sequence[str]]:
        return [self.tagger.tag(window_features(tokens)) for tokens in sentences]


class _Rustling:
    def __init__(self) -> None:
        from rustling.perceptron_pos_tagger import AveragedPerceptron

        self.make = AveragedPerceptron

    def train(self, pairs: Pairs, path: Path, seed: int) -> None:
        self.tagger = self.make(random_seed=seed)
        self.tagger.fit([tokens for tokens, _ in pairs], [labels for _, labels in pairs])

    def save(self, path: Path) -> None:
        self.tagger.save(path)

    def load(self, path: Path) -> None:
        self.tagger = self.make()
        self.tagger.load(path)

    def tag(self, sentences: list[list[Any]]) -> Sequence[Sequence[str]]:
        return self.tagger.predict(sentences)


class _Nltk:
    def __init__(self) -> None:
        from nltk.tag.perceptron import PerceptronTagger

        self.tagger = PerceptronTagger(load=False)

    def train(self, pairs: Pairs, path: Path, seed: int) -> None:
        random.seed(seed)
        self.tagger.train([list(zip(*pair, strict=True)) for pair in pairs], nr_iter=5)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(self.tagger.encode_json_obj()))

    def load(self, path: Path) -> None:
        self.tagger = self.tagger.decode_json_obj(json.loads(path.read_text()))

    def tag(self, sentences: list[list[Any]]) -> Sequence[Sequence[str]]:
        return [[label for _, label in tagged] for tagged in self.tagger.tag_sents(sentences)]


def window_features(tokens: Sequence[Any]) -> list[list[str]]:
    """CRFsuite's attributes for words, or for (word, POS) pairs. Each view of a token is computed once."""
    has_pos = not isinstance(tokens[0], str)
    words = [token[0] for token in tokens] if has_pos else tokens
    lower = _padded([word.lower() for word in words])
    shapes = _padded([_shape(word) for word in words])
    pos = _padded([token[1] for token in tokens] if has_pos else [])
    items = []
    for i, word in enumerate(words, 2):
        far_left, left, here, right, far_right = lower[i - 2 : i + 3]
        item = [
            "bias", f"W={word}",
            f"w-2={far_left}", f"w-1={left}", f"w={here}", f"w+1={right}", f"w+2={far_right}",
            f"w-1|w={left}|{here}", f"w|w+1={here}|{right}",
            f"p1={here[:1]}", f"p2={here[:2]}", f"p3={here[:3]}", f"p4={here[:4]}",
            f"s1={here[-1:]}", f"s2={here[-2:]}", f"s3={here[-3:]}", f"s4={here[-4:]}",
            f"x-1={shapes[i - 1]}", f"x={shapes[i]}", f"x+1={shapes[i + 1]}",
            f"s3-1={left[-3:]}", f"s3+1={right[-3:]}",
        ]  # fmt: skip
        if has_pos:
            a, b, c, d, e = pos[i - 2 : i + 3]
            item += [
                f"t-2={a}", f"t-1={b}", f"t={c}", f"t+1={d}", f"t+2={e}",
                f"tt-2={a}|{b}", f"tt-1={b}|{c}", f"tt={c}|{d}", f"tt+1={d}|{e}",
                f"ttt-2={a}|{b}|{c}", f"ttt-1={b}|{c}|{d}", f"ttt={c}|{d}|{e}",
            ]  # fmt: skip
        items.append(item)
    return items


def _padded(values: list[str]) -> list[str]:
    return ["<s>", "<s>", *values, "</s>", "</s>"]


def _shape(word: str) -> str:
    shape = ""
    for letter in word:
        kind = "x" if letter.islower() else "X" if letter.isupper() else "d" if letter.isdigit() else letter
        if not shape.endswith(kind):
            shape += kind
    return shape
