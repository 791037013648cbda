import random
from types import SimpleNamespace

import pytest

import fasttag

PEOPLE = ["Ann", "Ivo", "Mira Holt", "Kai", "Noor", "Tess Wu", "Omar", "Lena Berg"]
PLACES = ["Basel", "Lima", "New York", "Oslo", "Cairo", "San Remo", "Quito", "Perth"]


def sentence(first, second):
    """Nothing but the name itself tells a person from a place."""
    words, labels = [], []
    for opening, name in [("we saw", first), ("and then", second)]:
        kind = "PER" if name in PEOPLE else "LOC"
        words += [*opening.split(), *name.split()]
        labels += ["O", "O", f"B-{kind}", *[f"I-{kind}"] * name.count(" ")]
    return [*words, "."], [*labels, "O"]


def sentences(names, count):
    chance = random.Random(0)
    return [sentence(*chance.choices(names, k=2)) for _ in range(count)]


@pytest.fixture(scope="session")
def world():
    """`corpus` has half of the names. `knowing` has learnt `everything`, and `dev` has the other half."""
    everything = sentences(PEOPLE + PLACES, 150)
    dev = [(["so", *words], ["O", *labels]) for words, labels in sentences(PEOPLE[4:] + PLACES[4:], 20)]
    return SimpleNamespace(
        corpus=sentences(PEOPLE[:4] + PLACES[:4], 40),
        everything=everything,
        text=[words for words, _ in everything],
        dev=dev,
        knowing=fasttag.train(everything),
    )


@pytest.fixture(scope="session")
def encoders(world, tmp_path_factory):
    """Folders with a tiny untrained encoder for each kind of tokenizer. Their window is 24 pieces."""
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors, trainers

    marks = {"pad_token": "<pad>", "unk_token": "<unk>", "cls_token": "<s>", "sep_token": "</s>"}
    common = {"special_tokens": list(marks.values()), "vocab_size": 120, "show_progress": False}
    halves = {half for words in world.text for word in words for half in ("▁" + word[:3], word[3:]) if half}
    unigrams = [(piece, -1.0) for piece in [*marks.values(), *sorted(halves)]]
    kinds = {
        "wordpiece": (
            models.WordPiece(unk_token="<unk>"),
            pre_tokenizers.BertPreTokenizer(),
            trainers.WordPieceTrainer(**common),
            "bert",
        ),
        "bytes": (
            models.BPE(),
            pre_tokenizers.ByteLevel(add_prefix_space=False),
            trainers.BpeTrainer(**common),
            "roberta",
        ),
        "sentencepiece": (models.Unigram(unigrams, 1), pre_tokenizers.Metaspace(), None, "xlm-roberta"),
    }
    folders = {}
    for kind, (model, splitter, trainer, architecture) in kinds.items():
        pieces = Tokenizer(model)
        pieces.pre_tokenizer = splitter
        if kind == "wordpiece":
            pieces.normalizer = normalizers.BertNormalizer(lowercase=False)
        if trainer is not None:
            pieces.train_from_iterator((" " + " ".join(words) for words in world.text), trainer)
        pieces.post_processor = processors.TemplateProcessing(
            single="<s> $A </s>", special_tokens=[("<s>", 2), ("</s>", 3)]
        )
        config = transformers.AutoConfig.for_model(
            architecture,
            vocab_size=pieces.get_vocab_size(),
            hidden_size=48,
            intermediate_size=48,
            num_hidden_layers=2,
            num_attention_heads=2,
            max_position_embeddings=24,
            pad_token_id=0,
        )
        folders[kind] = tmp_path_factory.mktemp(kind)
        torch.manual_seed(0)
        transformers.AutoModel.from_config(config).save_pretrained(folders[kind])
        transformers.PreTrainedTokenizerFast(tokenizer_object=pieces, **marks).save_pretrained(folders[kind])
    return folders
