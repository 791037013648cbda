import multiprocessing

import pytest

METHODS = [method for method in ("fork", "spawn") if method in multiprocessing.get_all_start_methods()]


@pytest.mark.parametrize("method", METHODS)
def test_a_tagger_sent_to_a_pool_gives_the_same_labels(method, english, sentences):
    expected = english.tag_batch(sentences, threads=2)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(english.tag, sentences, chunksize=len(sentences) // 2 + 1).get(120) == expected
        assert pool.apply_async(english.tag_text, ["It rusts. So?"]).get(120) == english.tag_text(
            "It rusts. So?"
        )


@pytest.mark.skipif("fork" not in METHODS, reason="this system cannot fork")
def test_a_forked_child_can_use_a_tagger_whose_cache_is_warm(english, sentences):
    expected = english.tag_batch(sentences, threads=2)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(english.tag_batch(sentences, threads=2)))
    child.start()
    assert results.get(timeout=120) == expected
    child.join()
