import pickle

import pytest

import fasttag

pytestmark = pytest.mark.full
nltk = pytest.importorskip("nltk")

from fasttag.integrations.nltk import NltkTagger, train  # noqa: E402


@pytest.fixture(scope="module")
def tagged(treebank):
    return [list(zip(tokens, labels, strict=True)) for tokens, labels in treebank]


def test_it_is_a_tagger_that_returns_pairs(english, sentences):
    tagger = NltkTagger()
    expected = [list(zip(words, english.tag(words), strict=True)) for words in sentences]
    assert isinstance(tagger, nltk.tag.TaggerI)
    assert tagger.tag(iter(sentences[0])) == expected[0]
    assert tagger.tag_sents(iter(words) for words in [*sentences, []]) == [*expected, []]
    assert pickle.loads(pickle.dumps(tagger)).tag(sentences[0]) == expected[0]


def test_training_on_pairs_gives_the_model_of_the_library(tagged, treebank, tmp_path):
    train(iter(tagged[5:]), tagged[:5], epochs=3, seed=2).tagger.save(tmp_path / "adapter")
    pairs = [tuple(sentence) for sentence in treebank]
    fasttag.train(pairs[5:], pairs[:5], epochs=3, seed=2).save(tmp_path / "library")
    assert (tmp_path / "adapter").read_bytes() == (tmp_path / "library").read_bytes()


def test_the_scores_of_nltk_agree_with_ours(english, tagged, treebank):
    assert NltkTagger(english).accuracy(tagged) == pytest.approx(fasttag.evaluate(english, treebank).accuracy)


def test_it_can_start_a_brill_tagger(english, tagged):
    templates = [nltk.tbl.Template(nltk.tag.brill.Word([0]))]
    start = NltkTagger(english)
    improved = nltk.tag.BrillTaggerTrainer(start, templates).train(tagged, min_score=1)
    assert improved.accuracy(tagged) >= start.accuracy(tagged)


def test_a_string_is_not_tagged_letter_by_letter(english):
    with pytest.raises(TypeError, match="list of tokens"):
        NltkTagger(english).tag("It rusts")


@pytest.mark.parametrize("data", [[("of", "IN"), ("it", "PR")], [[("a", "DT", "B-NP")]]])
def test_training_data_that_is_not_sentences_of_pairs_is_refused(data):
    with pytest.raises(fasttag.DataError, match=r"sentence 1 .* not a \(word, tag\) pair"):
        train(data)
