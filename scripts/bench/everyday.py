"""Timed sections against python-crfsuite on token lists: every usual call, and the network."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from fasttag import load
from fasttag._core.base import simd
from fasttag.tagger import model_path
from scripts.bench.harness import COMMAND, Bench, Sample, Table, ratio_cell
from scripts.bench.systems import CRFSUITE_AP, FASTTAG

_PEER = "python-crfsuite"


def everyday(bench: Bench) -> Iterator[Table]:
    """Every usual call and kind of output against python-crfsuite, and two threads against one."""
    upos, entities = bench.model(FASTTAG, "upos"), bench.model(FASTTAG, "wnut")
    text, treebank = bench.scratch / "brown.txt", bench.scratch / "brown.conllu"
    text.write_text("".join(f"{paragraph}\n" for paragraph in bench.corpora.paragraphs()), encoding="utf-8")
    bench.process(*COMMAND, "tag", text, "-m", upos, "--to", "conllu", output=treebank)
    tokens = sum(row.partition(b"\t")[0].isdigit() for row in treebank.read_bytes().splitlines())
    (word := bench.scratch / "word.txt").write_text("word\n")

    def command(*options: object, path: object = text, model: object = upos) -> Callable[[int], Sample]:
        def job(threads: int = 1) -> Sample:
            given = ["-m", model, *options, "--threads", threads]
            return bench.work("command", path=path, tiny=word, options=given)._replace(tokens=tokens)

        return job

    calls = {"`tag_batch`": bench.tagging(FASTTAG, "upos")}
    for name in ("en", "en-ptb", "en-ner"):
        calls[f"`tag_batch` with `{name}`"] = partial(bench.work, "tag", name=FASTTAG, path=model_path(name))
    for name in ("tag_text", "tag_texts", "annotate", "marginals", "spans"):
        calls[f"`{name}`"] = partial(
            bench.work, "call", name=name, path=entities if name == "spans" else upos
        )
    calls["`spans` with `en-ner`"] = partial(bench.work, "call", name="spans", path="en-ner")
    commands = {f"text to `{kind}`": command("--to", kind) for kind in ("slash", "conll", "conllu", "jsonl")}
    commands["`conllu` to `conllu`"] = command(path=treebank)
    commands["text to `conllu`, `--confidence`"] = command("--to", "conllu", "--confidence")
    commands["text to `jsonl`, entities"] = command("--to", "jsonl", model=entities)
    commands["text to `conllu` with `en-full`"] = command("--to", "conllu", model="en-full")
    on_two = {f"{name}, two threads": partial(job, 2) for name, job in commands.items()}
    samples = _beside_the_peer(bench, {**calls, **commands, **on_two})
    rows = [
        [
            name,
            ratio_cell(samples[name].rate / samples[_PEER].rate),
            ratio_cell(samples[f"{name}, two threads"].rate / samples[name].rate) if name in commands else "",
        ]
        for name in [*calls, *commands]
    ]
    note = "Once through Brown with a freshly loaded model. The command's start-up is left out."
    yield Table("Ways of calling", ["", f"against {_PEER}", "gain of a second thread"], rows, note)


def network(bench: Bench) -> Iterator[Table]:
    """The network of `en-full`, with UPOS alone, against python-crfsuite and ONNX Runtime."""
    load("en-full").layer("upos").save(path := bench.scratch / "network.model")
    jobs = {
        f"`tag_batch`, {name}": partial(bench.work, "tag", {"FASTTAG_SIMD": name}, name=FASTTAG, path=path)
        for name in simd.available()
    }
    jobs["ONNX Runtime, the matrices alone"] = partial(bench.work, "onnx", path=path)
    samples = _beside_the_peer(bench, jobs)
    ratios = {name: ratio_cell(samples[name].rate / samples[_PEER].rate) for name in jobs}
    rows = [[name, ratio + " †" * (samples[name].runs < bench.repeats)] for name, ratio in ratios.items()]
    yield Table("The network", ["", f"against {_PEER}"], rows)


def _beside_the_peer(bench: Bench, jobs: Mapping[str, Callable[..., Sample]]) -> dict[str, Sample]:
    return bench.turns("Brown", {_PEER: bench.tagging(CRFSUITE_AP, "upos"), **jobs}, always=[_PEER])
