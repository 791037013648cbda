"""Learning a tokenizer from small made-up treebanks, and from public ones."""

import random
import re
import unicodedata
from pathlib import Path
from types import SimpleNamespace

import pytest

import fasttag
from fasttag.cli.main import run
from fasttag.corpus import Multiword, Sentence, read
from fasttag.evaluation.retokenize import evaluate_retokenized
from fasttag.model.file import format_of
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
    "She is+n't here|.",
    "We did+n't see Cap. Hook|.",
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
    assert shown(Tokenizer.newest(), "We see Cap. Hook.") == "We see Cap . | Hook ."
    assert shown(ENGLISH, "We see Cap. Hook.") == "We see Cap. Hook ."


def test_context_decides_whether_a_token_is_one_word():
    assert shown(ENGLISH, "Well its a cat. We like its fur.") == "Well it s a cat . | We like its fur ."
    assert shown(SPANISH, "Voy al cine. Vi al Capone.") == "Voy a el cine . | Vi al Capone ."


def test_words_that_are_not_pieces_get_the_whole_tokens_offsets():
    (found,) = SPANISH.split("Del mar")
    assert found == (["De", "el", "mar"], [0, 0, 4], [3, 3, 7], [Multiword(0, 2, "Del")])
    assert found.to_sentence("Del mar").spaces == [False, True, True]


def test_a_treebank_cannot_teach_to_cut_what_must_stay_whole():
    tokenizer = learnt("See mp|3 at 3|.|5 on a|@|b|.|org|.")
    assert shown(tokenizer, "See mp3 at 3.5 on a@b.org.") == "See mp3 at 3.5 on a@b.org ."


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


def test_no_sentence_ends_inside_a_companys_name_or_after_an_ordinal():
    tokenizer = learnt("Best Wishes|,", "Ann Lee|,", "It was 12|.", "then we left|.")
    assert shown(tokenizer, "Bolt Works, Ann") == "Bolt Works , | Ann"
    assert shown(tokenizer, "Bolt Works, Leeds") == "Bolt Works , Leeds"
    assert shown(tokenizer, "Bolt Works, LLC") == "Bolt Works , LLC"
    assert shown(tokenizer, "It was 12. century") == "It was 12 . century"
    assert shown(learnt("1|.", "We left|."), "2. We won.") == "2 . We won ."


def test_no_entity_crosses_a_tab():
    tagger = fasttag.train([(["Laura", "Bennett", "Leeds"], ["B-PER", "I-PER", "I-PER"])] * 3)
    assert [span.text for span in tagger.spans("Laura Bennett Leeds")] == ["Laura Bennett Leeds"]
    assert not any("\t" in span.text for span in tagger.spans("Laura Bennett\tLeeds"))


def test_a_seed_fixes_the_result():
    corpus = [sentence(f"It is+n't no|-|{number}|.") for number in range(50)]
    assert learn_tokenizer(corpus, seed=3) == learn_tokenizer(corpus, seed=3)


def test_a_forgotten_apostrophe_never_cuts_a_word_that_is_spelt_right():
    owners = [f"The {chr(97 + n % 26)}{chr(97 + n // 26)}er+'s hat fell|." for n in range(60)]
    corpus = [*owners, *["It+'s a hat|.", "I do+n't know|.", "We do+n't|.", "I do+nt know|."] * 8]
    corpus += ["The doctor+s hat fell|.", "It+s red|.", "It+s big|.", "Its hat fell|.", "I thank|you|."]
    tokenizer = Tokenizer(learn_tokenizer(list(map(sentence, corpus)), seed=0))
    assert (
        shown(tokenizer, "Doctors hate hats. Its red hat fell.") == "Doctors hate hats . | Its red hat fell ."
    )
    assert shown(tokenizer, "Its a hat, I dont know.") == "It s a hat , I do nt know ."


def from_columns(*lines):
    return Tokenizer(learn_tokenizer([Sentence(line.split()) for line in lines], seed=0))


@pytest.mark.parametrize(
    ("corpus", "text", "expected"),
    [
        (
            ["Ann 's cat did n't eat ."],
            "Kai's dog wouldn't. They'll go.",
            "Kai 's dog would n't . | They 'll go .",
        ),
        (["Ann 's cat did n't eat ."], "O'Brien’s well-known dog", "O'Brien ’s well-known dog"),
        (["Ann's cat didn't eat ."], "Kai's dog wouldn't.", "Kai's dog wouldn't ."),
        (
            ["Il voit l' eau qu' il boit ."],
            "L'ami qu'elle voit aujourd'hui",
            "L' ami qu' elle voit aujourd'hui",
        ),
        (["A well - known far - off long - lost cat ."] * 3, "an ill-bred dog", "an ill - bred dog"),
        (["A well-known cat - it ate ."] * 3, "an ill-bred dog", "an ill-bred dog"),
        (["Ask @ ann or @ bo ."] * 3, "Ask @kai", "Ask @ kai"),
        (["Cats and/or dogs eat ."] * 3, "tea and/or milk", "tea and/or milk"),
        (
            ["Ann ate, then left.", "Bo ate, too."] * 5,
            "Kai came, then sat. Bo left.",
            "Kai came, then sat. | Bo left.",
        ),
        (["我们 喜欢 猫 。", "猫 喜欢 我们 。"] * 3, "猫喜欢猫。", "猫 喜欢 猫 。"),
    ],
)
def test_a_corpus_of_bare_tokens_teaches_how_it_is_split(corpus, text, expected):
    assert shown(from_columns(*corpus), text) == expected


def test_a_name_is_found_without_its_possessive():
    names = ["Ann", "Bo", "Kai", "Lee"]
    corpus = [([name, "'s", "dog", "did", "n't", "bark"], ["B-PER", *"OOOOO"]) for name in names]
    assert [span.text for span in fasttag.train(corpus).spans("Kai's dog")] == ["Kai"]


def test_a_model_borrows_the_tokenizer_of_another(tmp_path):
    corpus, path = tmp_path / "corpus.conll", str(tmp_path / "model")
    corpus.write_text("a X\nb Y\n\nb Y\na X\n")
    assert shown(fasttag.train(corpus).tokenizer, "I can't") == "I can't"
    assert shown(fasttag.train(corpus, tokenizer=fasttag.load()).tokenizer, "I can't") == "I ca n't"
    assert run(["train", str(corpus), "--tokenizer", "en", "-o", path, "-q"]) == 0
    assert shown(fasttag.load(path).tokenizer, "I can't") == "I ca n't"


def test_a_released_model_lends_its_own_rules_and_the_borrower_keeps_its_format(tmp_path):
    released = Path(__file__).parent.parent / "fixtures/format-1/entities.model"
    corpus = [(["a", "b"], ["X", "Y"])]
    for lender, words, version in [(released, "C ++", 1), (None, "C++", 3)]:
        fasttag.train(corpus, features="lower", tokenizer=lender).save(tmp_path / "model")
        assert shown(fasttag.load(tmp_path / "model").tokenizer, "C++") == words
        assert format_of(str(tmp_path / "model")) == version


def test_a_model_of_several_columns_takes_no_tokenizer():
    with pytest.raises(fasttag.UsageError, match="--tokenizer"):
        fasttag.train([([("a", "b")], ["X"])], tokenizer="en")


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
