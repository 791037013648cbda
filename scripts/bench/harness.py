"""What the sections share: processes, taking turns, and the models trained so far."""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from fasttag.evaluation import evaluate_predictions
from scripts.bench.chart import Point
from scripts.bench.data import Corpora
from scripts.bench.systems import CRFSUITE_AP, FASTTAG, system

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "fasttag"]
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1")
# An installed package has its bytecode, so a checkout must be allowed to keep its own.
_KEEP_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}


class Sample(NamedTuple):
    """One measurement, or the medians of `runs` of them."""

    seconds: float
    megabytes: float = 0
    tokens: float = 0
    runs: int = 1

    @property
    def rate(self) -> float:
        return self.tokens / self.seconds


class Table(NamedTuple):
    """A section's result. `data` holds its Points of the chart."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    data: Sequence[Point] = ()


@dataclass
class Bench:
    """One run of the benchmark."""

    corpora: Corpora
    repeats: int
    patience: float
    vectors: str | None
    teacher: str | None
    # Results and the peers' models stay in `folder`; `scratch` ends with the run.
    folder: Path
    scratch: Path
    spacy: str = "en_core_web_sm"
    samples: dict[str, list[Sample]] = field(default_factory=dict)
    _trainings: dict[Path, Sample] = field(default_factory=dict)

    def turns(
        self,
        what: str,
        jobs: Mapping[str, Callable[[], Sample]],
        always: Collection[str] = (),
        times: int = 1,
    ) -> dict[str, Sample]:
        """Runs the jobs in turn, round after round, and gives each one's medians.

        A job that outlasts the patience runs once, unless it is named in `always`.
        """
        taken: dict[str, list[Sample]] = {name: [] for name in jobs}
        for _ in range(self.repeats * times):
            for name, job in jobs.items():
                if not taken[name] or name in always or taken[name][0].seconds <= self.patience:
                    taken[name].append(job())
        self.samples |= {f"{what}: {name}": samples for name, samples in taken.items()}
        return {
            name: Sample(*map(median, zip(*samples, strict=True)))._replace(runs=len(samples))
            for name, samples in taken.items()
        }

    def process(self, *command: object, output: Path | str = os.devnull, **environment: str) -> Sample:
        """Runs a command, with its standard output going to a file."""
        launcher = [sys.executable, "-I", "-S", Path(__file__).with_name("launcher.py"), output]
        finished = subprocess.run(
            list(map(str, [*launcher, *command])),
            cwd=ROOT,
            env=os.environ | _ONE_THREAD | _KEEP_BYTECODE | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if finished.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{finished.stderr}")
        return Sample(**json.loads(finished.stdout))

    def work(self, job: str, environment: Mapping[str, str] | None = None, **arguments: object) -> Sample:
        """Runs a job of worker.py."""
        request = json.dumps({"job": job, "corpora": astuple(self.corpora), **arguments}, default=str)
        output = self.scratch / "worker.json"
        worker = [sys.executable, "-m", "scripts.bench.worker", request]
        sample = self.process(*worker, output=output, **environment or {})
        return sample._replace(**json.loads(output.read_text()))

    def command(self, path: Path, *options: object, tokens: int = 0) -> Callable[[], Sample]:
        """The job of running `fasttag tag` on a file, less its start-up."""
        return lambda: self.work("command", path=path, options=options)._replace(tokens=tokens)

    def train(self, name: str, task: str, **settings: Any) -> Sample:
        """Trains a model anew."""
        path = self._model_path(name, task, settings)
        unfinished = path.with_suffix(".new")
        self._trainings[path] = self.work("train", name=name, task=task, path=unfinished, **settings)
        unfinished.replace(path)
        return self._trainings[path]

    def train_once(self, name: str, task: str) -> Sample:
        """A training of this run, made now if there has been none."""
        return self._trainings.get(self._model_path(name, task, {})) or self.train(name, task)

    def model(self, name: str, task: str, **settings: Any) -> Path:
        """A trained model. A peer's may come from an earlier run; no training time ever does."""
        path = self._model_path(name, task, settings)
        if not path.exists():
            self.train(name, task, **settings)
        return path

    def tagging(self, name: str, task: str, *, on_brown: bool = True, **more: Any) -> Callable[[], Sample]:
        """The job of tagging Brown, or else the test set, with the task's model."""
        path = self.model(name, task)
        return partial(self.work, "tag", name=name, path=path, task=None if on_brown else task, **more)

    def score(self, name: str, task: str, **settings: Any) -> float:
        """F1 for spans, and otherwise accuracy, on the test set and in percent."""
        tagger = system(name, {})
        tagger.load(self.model(name, task, **settings))
        gold = self.corpora.pairs(task, "test")
        sentences = [tokens for tokens, _ in gold]
        return percent(list(zip(sentences, tagger.tag(sentences), strict=True)), gold)

    def seed_scores(self, name: str, task: str, **settings: Any) -> list[float]:
        """Scores with three seeds for fasttag, and for its baseline unless that trains for minutes."""
        seeds = 3 if name == FASTTAG or (name == CRFSUITE_AP and task != "feats") else 1
        return [self.score(name, task, seed=seed, **settings) for seed in range(seeds)]

    def _model_path(self, name: str, task: str, settings: Mapping[str, Any]) -> Path:
        chosen = sorted({"seed": 0, **settings}.items())
        stem = "-".join([name, task, *(f"{key}={os.path.basename(str(value))}" for key, value in chosen)])
        if name == FASTTAG:
            return self.scratch / f"{stem}.model"
        (self.folder / "peers").mkdir(exist_ok=True)
        return self.folder / "peers" / f"{stem}-{version(name.split()[0])}.model".replace(" ", "-")


def percent(predicted: Any, gold: Any) -> float:
    """F1 for spans, and otherwise accuracy."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        evaluation = evaluate_predictions(predicted, gold)
    return 100 * (evaluation.accuracy if evaluation.f1 is None else evaluation.f1)


def seconds_cell(sample: Sample) -> str:
    return f"{sample.seconds:.3g} s{_mark(sample)}"


def rate_cell(sample: Sample) -> str:
    return f"{float(f'{sample.rate:.3g}'):,.0f}{_mark(sample)}"


def memory_cell(sample: Sample) -> str:
    return f"{sample.megabytes:,.0f} MB"


def size_cell(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.1f} MB"


def ratio_cell(ratio: float) -> str:
    return f"{ratio:.{0 if ratio >= 100 else 1 if ratio >= 3 else 2}f}×"


def _mark(sample: Sample) -> str:
    return " †" if sample.runs == 1 else ""
