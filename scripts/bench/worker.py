"""One timed job in a process of its own: caches start cold, and the peak memory is the job's.

It takes the job as JSON in its argument, and prints the result as JSON.
"""

import gc
import json
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from scripts.bench.data import TASKS, Corpora, grown
from scripts.bench.systems import FASTTAG, Fasttag, system


def timed(work: Callable[[], object]) -> float:
    """The seconds that `work` takes, without collecting earlier garbage or freeing its result."""
    gc.collect()
    gc.freeze()
    start = time.perf_counter()
    _result = work()
    seconds = time.perf_counter() - start
    gc.unfreeze()
    return seconds


def train(
    corpora: Corpora, name: str, task: str, path: str, seed: int = 0, times: int = 1, **settings: Any
) -> dict[str, float]:
    """Trains on `times` the task's training set, and saves the model."""
    pairs = corpora.pairs(task, "train")
    if times > 1:
        sentences, labels = map(list, zip(*pairs, strict=True))
        pairs = list(zip(grown(sentences, times), labels * times, strict=True))
    if name == FASTTAG:
        # As for the peers, imports happen before the clock starts.
        import_module("fasttag.training.train")
        settings["features"] = TASKS[task].features
        settings["dev"] = corpora.pairs(task, "dev") if TASKS[task].uses_dev else None
    learner = system(name, settings)
    seconds = timed(lambda: learner.train(pairs, Path(path), seed))
    learner.save(Path(path))
    return {"seconds": seconds, "tokens": sum(len(labels) for _, labels in pairs)}


def tag(
    corpora: Corpora, name: str, path: str, task: str | None = None, one_by_one: bool = False
) -> dict[str, float]:
    """Tags the task's test set, or else Brown, once through with a freshly loaded model."""
    sentences = [tokens for tokens, _ in corpora.pairs(task, "test")] if task else corpora.brown()
    tagger = system(name, {})
    tagger.load(Path(path))
    if one_by_one and isinstance(tagger, Fasttag):
        tag_one = tagger.tagger.tag
        seconds = timed(lambda: [tag_one(tokens) for tokens in sentences])
    else:
        seconds = timed(lambda: tagger.tag(sentences))
    return {"seconds": seconds, "tokens": sum(map(len, sentences))}


def call(corpora: Corpora, name: str, path: str) -> dict[str, float]:
    """Calls a method of a Tagger for each paragraph of Brown, or for each sentence if it takes no text."""
    from fasttag import load as load_model

    tagger, inputs = load_model(path), corpora.brown() if name == "marginals" else corpora.paragraphs()
    method = getattr(tagger, name)
    import_module("numpy")
    # Each answer is dropped as the next one comes, as in a program that streams.
    seconds = timed(lambda: deque(method(inputs) if name == "tag_texts" else map(method, inputs), maxlen=0))
    sentences = inputs if name == "marginals" else (each for text in inputs for each in tagger.tag_text(text))
    return {"seconds": seconds, "tokens": sum(map(len, sentences))}


def onnx(corpora: Corpora, path: str) -> dict[str, float]:
    """Runs a network's graph on Brown, and checks that it gives nearly fasttag's labels."""
    from fasttag import load as load_model
    from scripts.bench.onnx_peer import OnnxPeer

    tagger, sentences = load_model(path), corpora.brown()
    peer = OnnxPeer(tagger, sentences)
    seconds = timed(peer.states)
    theirs = [tagger.labels[state] for state in chain.from_iterable(peer.states())]
    same = sum(map(str.__eq__, theirs, chain.from_iterable(tagger.tag_batch(sentences))))
    if same < 0.99 * len(theirs):
        sys.exit(f"ONNX Runtime gives only {same:,} of {len(theirs):,} tokens fasttag's label")
    return {"seconds": seconds, "tokens": len(theirs)}


def command(corpora: Corpora, path: str, tiny: str, options: list[object]) -> dict[str, float]:
    """Runs `fasttag tag` on a file, less the time that it takes for a tiny one. Each run loads the model."""
    from fasttag.cli.main import run

    def tag_file(name: str) -> None:
        if status := run(["tag", name, *map(str, options)]):
            sys.exit(status)

    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        # The first run only does the imports.
        _, start_up, whole = (timed(partial(tag_file, name)) for name in (tiny, tiny, path))
    return {"seconds": whole - start_up}


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    jobs: dict[str, Callable[..., dict[str, float]]] = {
        "train": train,
        "tag": tag,
        "call": call,
        "onnx": onnx,
        "command": command,
    }
    print(json.dumps(jobs[job.pop("job")](Corpora(*job.pop("corpora")), **job)))
