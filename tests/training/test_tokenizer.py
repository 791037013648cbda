"""Learning a tokenizer from small made-up treebanks, and from public ones."""

import random
import re
import unicodedata
from types import SimpleNamespace

import pytest

import fasttag
from fasttag.corpus import Multiword, Sentence, read
from fasttag.evaluation.retokenize import evaluate_retokenized
from fasttag.text import Tokenizer
from fasttag.training.tokenizer import learn_tokenizer


def sentence(marked):
    """`|` parts tokens that touch, `+` the pieces of one token, and `del=de+el` gives a token's words."""
    words, spaces, multiwords = [], [], []
    for token, separator in re.findall(r"([^ |]+)([ |]?)", marked):
        written, _, parts = token.rpartition("=")
        parts = parts.split("+")
        if len(parts) > 1:
            multiwords.append(Multiword(len(words), len(words) + len(parts), written or "".join(parts)))
        words += parts
        spaces += [False] * (len(parts) - 1) + [separator != "|"]
    return Sentence(words, ["X"] * len(words), spaces, multiwords)


def learnt(*marked):
    return Tokenizer(learn_tokenizer([sentence(text) for text in marked] * 10, seed=0))


def shown(tokenizer, text):
    return " | ".join(" ".join(found.words) for found in tokenizer.split(text))


ENGLISH = learnt(
    "I ca+n't go|.",
    "They do+n't know a well|-|made can|.",
    "We did+n't see Capt. Hook|.",
    "Well it+s a long|-|lost cat|.",
    "We like its fur|.",
)
SPANISH = learnt("Vengo del=de+el mar|.", "Voy al=a+el cine|.", "Sale del=de+el agua|.", "Vi al Capone|.")


def test_contractions_follow_the_treebank_and_keep_their_own_offsets():
    (found,) = ENGLISH.split("Né can't.")
    assert found == (["Né", "ca", "n't", "."], [0, 3, 5, 8], [2, 5, 8, 9], [Multiword(1, 3, "can't")])


def test_what_is_learnt_carries_over_to_new_words():
    assert shown(ENGLISH, "You couldn't be ill-bred.") == "You could n't be ill - bred ."


def test_curly_quotes_and_capitals_split_like_plain_ones():
    assert shown(ENGLISH, "I can’t go. I CAN'T GO.") == "I ca n’t go . | I CA N'T GO ."


def test_an_abbreviation_is_learnt():
    assert shown(Tokenizer(), "We see Capt. Hook.") == "We see Capt . | Hook ."
    assert shown(ENGLISH, "We see Capt. Hook.") == "We see Capt. Hook ."


def test_context_decides_whether_a_token_is_one_word():
    assert shown(ENGLISH, "Well its a cat. We like its fur.") == "Well it s a cat . | We like its fur ."
    assert shown(SPANISH, "Voy al cine. Vi al Capone.") == "Voy a el cine . | Vi al Capone ."


def test_words_that_are_not_pieces_get_the_whole_tokens_offsets():
    (found,) = SPANISH.split("Del mar")
    assert found == (["De", "el", "mar"], [0, 0, 4], [3, 3, 7], [Multiword(0, 2, "Del")])
    assert found.to_sentence("Del mar").spaces == [False, True, True]


def test_a_treebank_cannot_teach_to_cut_what_must_stay_whole():
    tokenizer = learnt("See #|tag at 3|.|5 on a|@|b|.|org|.")
    assert shown(tokenizer, "See #tag at 3.5 on a@b.org.") == "See #tag at 3.5 on a@b.org ."


def test_decomposed_text_splits_as_the_composed_treebank_does():
    text = unicodedata.normalize("NFD", "Çay sütlü.")
    words = learnt("Çay süt+lü|.", "Bu gül|.").split(text)[0].words
    assert [unicodedata.normalize("NFC", word) for word in words] == ["Çay", "süt", "lü", "."]


def test_a_script_without_spaces_is_learnt():
    vocabulary = ["我们", "喜欢", "图书馆", "猫", "学习", "的", "朋友", "计算机"]
    rng = random.Random(0)
    sentences = [[*rng.choices(vocabulary, k=6), "。"] for _ in range(102)]
    corpus = [sentence("|".join(words) + "|") for words in sentences[:100]]
    found = Tokenizer(learn_tokenizer(corpus, seed=0)).split("".join(sentences[100] + sentences[101]))
    assert [each.words for each in found] == sentences[100:]


def test_sentences_without_a_stop_are_learnt():
    tokenizer = learnt("Best wishes", "Thanks for the cake", "We ate it with Ann|.")
    assert shown(tokenizer, "Best wishes Thanks for the cake") == "Best wishes | Thanks for the cake"


def test_a_seed_fixes_the_result():
    corpus = [sentence(f"It is+n't no|-|{number}|.") for number in range(50)]
    assert learn_tokenizer(corpus, seed=3) == learn_tokenizer(corpus, seed=3)


@pytest.mark.parametrize("corpus", [[], [Sentence(["a", "."], ["X", "X"])], [sentence("Spaced out .")]])
def test_nothing_is_learnt_without_spacing(corpus):
    assert learn_tokenizer(corpus, seed=0) is None


@pytest.mark.parametrize("marked", ["a|", "a|。", "\ud800|.", "x+ |y"])
def test_the_least_of_treebanks_gives_a_working_tokenizer(marked):
    assert shown(Tokenizer(learn_tokenizer([sentence(marked)], seed=0)), "So, go") == "So , go"


@pytest.mark.parametrize(("name", "words", "sentences"), [("ewt", 0.989, 0.80), ("tr-imst", 0.975, 0.93)])
def test_public_treebanks_are_learnt(corpora, name, words, sentences):
    tokenizer = Tokenizer(learn_tokenizer(list(read(corpora / name / "train.conllu.gz")), seed=0))

    def tag_text(text):
        for found in tokenizer.split(text):
            places = zip(*found[:3], strict=True)
            yield [SimpleNamespace(text=word, label="", start=start, end=end) for word, start, end in places]

    scores = evaluate_retokenized(SimpleNamespace(tag_text=tag_text), read(corpora / name / "dev.conllu.gz"))
    assert scores.words.f1 >= words
    assert scores.sentences.f1 >= sentences


def test_training_puts_the_tokenizer_into_the_model_file(tmp_path):
    fasttag.train([sentence("I ca+n't go|.")] * 10).save(tmp_path / "model")
    (found,) = fasttag.load(tmp_path / "model").tag_text("I can't")
    assert [token.text for token in found] == ["I", "ca", "n't"]
