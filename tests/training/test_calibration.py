import numpy as np
import pytest

import fasttag


def noisy(share_right, count):
    """Two words, each with its own label in exactly that share of its uses."""
    right = round(share_right * count)
    return [
        ([word], [own if use < right else other])
        for word, own, other in (("a", "A", "B"), ("b", "B", "A"))
        for use in range(count)
    ]


@pytest.mark.parametrize("algorithm", ["perceptron", "svm", "pa", "arow"])
@pytest.mark.parametrize("share_right", [0.7, 0.95])
def test_the_confidence_is_the_share_of_right_answers_on_the_dev_set(algorithm, share_right):
    tagger = fasttag.train(noisy(1, 20), noisy(share_right, 40), algorithm, "word[0]", dropout=0, margin=1)
    confidences = [tagger.marginals([word]).max() for word in "ab"]
    assert np.mean(confidences) == pytest.approx(share_right, abs=0.02)


def test_calibration_changes_no_label(examples):
    dev = fasttag.read(examples / "pos-dev.conllu")
    plain, fitted = (fasttag.train(examples / "pos-train.conllu", each, epochs=1) for each in (None, dev))
    sentences = [sentence.tokens for sentence in dev]
    assert plain.tag_batch(sentences) == fitted.tag_batch(sentences)
    assert not np.allclose(plain.marginals(sentences[0]), fitted.marginals(sentences[0]))
