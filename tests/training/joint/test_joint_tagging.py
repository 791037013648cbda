"""The core's joint tagger against its plain version, and against enumerating all paths."""

import math
import pickle
import random
import resource
from array import array
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fasttag
from fasttag import DataError, Sentence, Tagger
from fasttag._core.tag.batch import Batch
from fasttag.errors import ModelError
from fasttag.features.reference import extract
from fasttag.inference.constraints import Constraints
from fasttag.inference.plain.joint import PlainJoint
from fasttag.inference.runner import LABELS
from fasttag.model.content import from_content, to_content

AMBIGUOUS = ["qqes", "ex", "balx", "zzes"]


def noisy_corpus(label_count, sentences=60):
    """Labels that the words hardly predict, so that words have many candidates."""
    generator = random.Random(label_count)
    words = ["".join(generator.choices("abcde", k=3)) for _ in range(40)]
    labels = [f"L{number}|x{number % 7}" for number in range(label_count)]
    pairs = [(generator.choices(words, k=8), generator.choices(labels, k=8)) for _ in range(sentences)]
    return [*pairs, *(([generator.choice(words)], [label]) for label in labels)]


def path_probabilities(layer, tokens):
    """Every path through the candidates, with its probability."""
    plain, features = PlainJoint(layer.scorer), extract(layer.scorer.features, tokens)
    transitions, scores = plain.transitions(), list(map(plain.scores, features))
    totals = {}
    for path in product(*map(plain.candidates, features)):
        total = sum(row[state] for row, state in zip(scores, path, strict=True))
        totals[path] = total + transitions[[-2, *path[:-1], -1], [*path, path[-1]]].sum()
    scale, top = layer.scorer.scale / layer.calibration.temperature, max(totals.values())
    odds = {path: math.exp((total - top) * scale) for path, total in totals.items()}
    return {path: value / sum(odds.values()) for path, value in odds.items()}


def sequence_probabilities(layer, tokens):
    probabilities = defaultdict(float)
    for path, probability in path_probabilities(layer, tokens).items():
        probabilities[tuple(layer.space.state_labels[state] for state in path)] += probability
    return probabilities


@pytest.fixture(scope="module")
def noisy():
    return fasttag.train(noisy_corpus(140, 30), epochs=2)


@pytest.fixture(scope="module")
def chunker():
    rows = [
        ("the can rusts", "D N V", "B-NP I-NP O"),
        ("we can paint cans", "N V V N", "B-NP O O B-NP"),
        ("the old paint can", "D A N N", "B-NP I-NP I-NP I-NP"),
        ("paint the cans", "V D N", "O B-NP I-NP"),
    ]
    corpus = [Sentence(words.split(), layers={"pos": a.split(), "chunk": b.split()}) for words, a, b in rows]
    return fasttag.train(corpus * 10, factorial=True)


def test_the_core_gives_the_plain_versions_states(noisy, joint, held_out, instruction_set):
    words = [tokens for tokens, _ in noisy_corpus(5, 3)]
    long_sentence = [token for sentence in held_out for token in sentence.tokens][:270]
    for tagger, sentences in ((noisy, [*words, [], ["é"]]), (joint, [AMBIGUOUS, long_sentence])):
        scorer = Tagger.from_bytes(tagger.to_bytes()).model.layers[0].scorer
        expected = [state for tokens in sentences for state in PlainJoint(scorer).tag(tokens)]
        assert list(scorer.predictor.search(Batch.of_tokens(sentences)).path) == expected


def test_further_columns_bags_word_lists_and_functions_are_scored_as_the_plain_version_does(treebank):
    corpus = [replace(s, tokens=[(word, word[-1]) for word in s.tokens]) for s in treebank[:60]]
    features, views = "word, size[-1..1], near: lower[-1..1], word@2[-1..0]", {"size": len}
    tagger = fasttag.train(corpus, features=features, views=views, gazetteer={"ex bala", "ad"})
    tagger = Tagger.from_bytes(tagger.to_bytes(), views=views)
    layer = tagger.model.layers[2]
    for sentence in corpus[:10]:
        expected = [
            layer.space.state_labels[state] for state in PlainJoint(layer.scorer).tag(sentence.tokens)
        ]
        assert tagger.layer("feats").tag(sentence.tokens) == expected


def test_a_cache_that_overflows_changes_no_label(joint, held_out):
    generator = random.Random(0)
    sentences = [[f"{generator.random()}es", *sentence.tokens] for sentence in held_out * 30]
    small = Tagger.from_bytes(joint.to_bytes())
    small.model.layers[0].scorer.predictor.cache_bytes = 1
    assert small.tag_layers(sentences) == joint.tag_layers(sentences)


@pytest.mark.parametrize("name", ["upos", "feats"])
def test_probabilities_are_sums_over_all_paths(joint, name):
    tagger = joint.layer(name)
    expected = sequence_probabilities(tagger.model.layers[0], AMBIGUOUS)
    marginals = np.zeros((len(AMBIGUOUS), len(tagger.labels)))
    for labels, probability in expected.items():
        marginals[range(len(labels)), list(map(tagger.labels.index, labels))] += probability
    assert len(expected) > 3
    assert tagger.marginals(AMBIGUOUS) == pytest.approx(marginals, abs=1e-9)
    best = tagger.tag(AMBIGUOUS)
    confidences = marginals[range(len(best)), list(map(tagger.labels.index, best))]
    assert tagger.confidences([[], AMBIGUOUS]) == [[], pytest.approx(confidences, abs=1e-9)]
    ranking = tagger.nbest(AMBIGUOUS, 10_000)
    assert ranking[0][0] == best and sorted(ranking, key=lambda pair: -pair[1]) == ranking
    capped = {labels: min(value, expected[tuple(best)]) for labels, value in expected.items()}
    assert {tuple(labels): math.exp(value) for labels, value in ranking} == pytest.approx(capped)


def test_a_spans_confidence_is_the_sum_over_the_paths_that_have_it(chunker):
    tagger, tokens = chunker.layer("chunk"), ["the", "cant", "pains", "cane"]
    spans = tagger.spans(tokens)
    assert spans
    for span in spans:
        expected = sum(
            probability
            for labels, probability in sequence_probabilities(tagger.model.layers[0], tokens).items()
            if (span.tokens.start, span.tokens.stop, "NP") in fasttag.schemes.spans_of(labels)
        )
        assert span.confidence == pytest.approx(expected) and expected < 1


def test_spans_are_well_formed_even_if_the_candidates_allow_no_legal_path(chunker):
    layers = chunker.model.layers
    narrow = replace(layers[0].scorer, candidates=1)
    tagger = Tagger(replace(chunker.model, layers=tuple(replace(layer, scorer=narrow) for layer in layers)))
    tokens = ["the", "the", "rusts", "old", "we", "the"]
    assert narrow.predictor.search(Batch.of_tokens([tokens])).illegal_tokens()
    assert not fasttag.schemes.ill_formed(tagger.layer("chunk").tag(tokens), "IOB2")
    with pytest.raises(DataError, match="no sequence of labels"):
        tagger.layer("chunk").tag(tokens, allowed={0: "I-NP"})


def test_a_model_can_be_pickled_after_it_has_tagged(joint):
    tokens = ["ad", "bala", "."]
    assert joint.tag(tokens) == Tagger(pickle.loads(pickle.dumps(joint.model))).tag(tokens)


def test_a_constraint_may_name_a_label_that_is_no_candidate(joint):
    tokens = ["ad", "bala", "."]
    assert joint.marginals(tokens)[2, joint.labels.index("VERB")] == 0
    assert joint.tag(tokens, allowed={2: "VERB"}) == ["ADP", "NOUN", "VERB"]
    assert joint.nbest(tokens, 1, allowed={2: "VERB"})[0][0] == ["ADP", "NOUN", "VERB"]
    assert joint.marginals(tokens, allowed={2: "VERB"})[2, joint.labels.index("VERB")] == pytest.approx(1)


def test_constraints_on_two_layers_both_hold_and_the_third_follows(joint):
    def answers(upos, feats):
        constraints = {
            "upos": Constraints.of_sentence({0: upos}, 2, joint.labels),
            "feats": Constraints.of_sentence({0: feats}, 2, joint.layer("feats").labels),
        }
        found = joint._engine.answers(Batch.of_tokens([["ad", "."]]), {"xpos": LABELS}, constraints)["xpos"]
        return [found.names[number] for number in found.numbers]

    assert answers(["NOUN", "VERB"], ["Mood=Ind|Number=Sing", "_"]) == ["VB", "."]
    # No state has both, so the first layer decides.
    assert answers("NOUN", "_") == ["NN", "."]


def test_explanations_add_up_and_name_the_feature_that_decides(joint):
    tagger, tokens = joint.layer("feats"), ["ex", "bala", "."]
    explanation = tagger.explain(tokens)
    assert [decision.label for decision in explanation] == ["_", "Case=Gen|Number=Sing", "_"]
    for decision in explanation:
        assert decision.runner_up != decision.label
        assert sum(line.lead for line in decision.contributions) == pytest.approx(decision.lead, abs=1e-4)
        assert "not a candidate" not in [line.name for line in decision.contributions]
    assert explanation[1].runner_up.startswith("Case=") and explanation[1].lead > 0
    assert any("ex" in line.name and line.lead > 0 for line in explanation[1].contributions[:3])


DAMAGE = {
    "states": lambda names: names[1:],
    "parts": lambda parts: [[200], *parts[1:]],
    "part_names": lambda names: names[1:],
    "part_transitions": lambda data: data[2:],
    "candidates": lambda _: 65,
    "gap": lambda _: -1,
    "legal": lambda _: b"\0",
    "word_weights": lambda rows: {**rows, "columns": b"\xff" + rows["columns"][1:]},
    "part_weights": lambda rows: {**rows, "columns": b"\x7e" + rows["columns"][1:]},
}


@pytest.mark.parametrize("key", DAMAGE)
def test_a_wrong_size_or_index_does_not_load(joint, key):
    version, content = to_content(joint.model)
    family = content["scorers"][0]["family"]
    family[key] = DAMAGE[key](family[key])
    with pytest.raises(ModelError, match="damaged"):
        from_content(version, content)


@pytest.mark.parametrize("value", [-32768, 32767])
def test_weights_that_overflow_still_give_labels_and_probabilities(joint, value):
    scorer = joint.model.layers[0].scorer
    extreme = {
        name: replace(weights, values=array("h", [value]) * len(weights.values))
        for name, weights in (("word_weights", scorer.word_weights), ("part_weights", scorer.part_weights))
    }
    layer = replace(joint.model.layers[0], scorer=replace(scorer, **extreme))
    assert Tagger(replace(joint.model, layers=(layer,))).marginals(AMBIGUOUS).sum(axis=1) == pytest.approx(1)


@pytest.mark.full
def test_memory_stays_bounded_with_4000_states_and_endless_new_words():
    tagger = fasttag.train(noisy_corpus(4000), epochs=1)

    def peak_kilobytes_after(batches):
        for batch in batches:
            tagger.tag_batch([[f"w{batch}x{number}" for number in range(10_000)]])
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    # Kept, the later words' entries would take 400 MB.
    before = peak_kilobytes_after(range(10))
    assert peak_kilobytes_after(range(10, 40)) - before < 20_000
