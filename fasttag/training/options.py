"""TrainOptions: everything that the user has said about a training run, apart from the data."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fasttag.errors import UsageError
from fasttag.features.sources import FeatureOptions
from fasttag.model.data import Model
from fasttag.text import Tokenizer
from fasttag.training.algorithms import check_init
from fasttag.training.data.added_types import extended_layer
from fasttag.training.data.lemma_dictionary import Dictionary
from fasttag.training.monitor import Progress
from fasttag.training.settings import Settings


@dataclass(frozen=True)
class TrainOptions:
    """Checked when it is made, so that a mistake shows before any data is read."""

    algorithm: str
    settings: Settings
    features: FeatureOptions = field(default_factory=FeatureOptions)
    # The model to fine-tune.
    init: Model | None = None
    seed: int = 0
    threads: int = 1
    progress: Callable[[Progress], None] | None = None
    # The number of input columns, if the first token is not to decide it. With 0, a token is its features.
    columns: int | None = None
    # Whether the user gave `--spans`, rather than leaving it on. Types without B- and I- are then spans.
    insists_on_spans: bool = False
    # Used instead of a tokenizer learnt from the corpus.
    tokenizer: Tokenizer | None = None
    # With `--add-types`, the `--init` model. `init` is then None, since nothing is fine-tuned.
    extends: Model | None = None
    # The dictionary of `--lemmas`.
    lemmas: Dictionary | None = None

    def __post_init__(self) -> None:
        if self.init is not None:
            self.require("init", "--init")
            check_init(self.algorithm, self.init)
        if self.extends is not None:
            extended_layer(self.extends)
            if not self.settings.state_options()["spans"]:
                raise UsageError("--add-types learns spans, so it takes neither --no-spans nor --states")
        if self.features.vectors is not None:
            self.require("vectors", "--vectors")
        for name in ("features", "views", "regex", "gazetteer", "clusters"):
            if getattr(self.features, name):
                self.require("features", "--view" if name == "views" else f"--{name}")
        if not hasattr(self.seed, "__index__") or not 0 <= self.seed < 1 << 32:
            raise UsageError(f"--seed is {self.seed!r}, but must be a whole number from 0 to {(1 << 32) - 1}")
        if not hasattr(self.threads, "__index__") or self.threads < 1:
            raise UsageError(f"--threads is {self.threads!r}, but must be a whole number of at least 1")

    def require(self, ability: str, asked_by: str) -> None:
        """Raises an error that names `asked_by` unless the learner accepts `ability`."""
        if ability not in self.settings.accepts:
            raise UsageError(f"{self.algorithm} does not take {asked_by}")
