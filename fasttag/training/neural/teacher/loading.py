"""Opens a Hugging Face name or folder. No code that comes with a model is ever run."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from transformers import AutoConfig, AutoModelForTokenClassification, AutoTokenizer
from transformers.utils import logging

from fasttag.errors import ModelError, UsageError
from fasttag.training.neural.teacher.transformer import Transformer


def is_classifier(source: str) -> bool:
    return any(name.endswith("ForTokenClassification") for name in _config(source).architectures or ())


def classifier(source: str) -> Transformer:
    return _loaded(source, _config(source), has_new_head=False)


def encoder(source: str, labels: Sequence[str], depth: int | None) -> Transformer:
    """The first `depth` layers, or all, under an untrained head for these labels."""
    config = _config(source)
    config.id2label = dict(enumerate(labels))
    config.label2id = {label: number for number, label in enumerate(labels)}
    if depth is not None:
        if depth > config.num_hidden_layers:
            raise UsageError(f"--teacher-layers is {depth}, but {source} has {config.num_hidden_layers}")
        config.num_hidden_layers = depth
        if getattr(config, "layer_types", None):
            config.layer_types = config.layer_types[:depth]
    with torch.random.fork_rng():
        torch.manual_seed(0)
        return _loaded(source, config, has_new_head=True)


def save(teacher: Transformer, folder: str) -> None:
    with _quiet():
        teacher.network.save_pretrained(folder)
        teacher.tokenizer.save_pretrained(folder)


def _config(source: str) -> Any:
    with _opening(source):
        return AutoConfig.from_pretrained(source, trust_remote_code=False)


def _loaded(source: str, config: Any, has_new_head: bool) -> Transformer:
    with _opening(source):
        tokenizer = AutoTokenizer.from_pretrained(source, trust_remote_code=False)
        network, report = AutoModelForTokenClassification.from_pretrained(
            source,
            config=config,
            dtype=torch.float32,
            trust_remote_code=False,
            ignore_mismatched_sizes=has_new_head,
            output_loading_info=True,
        )
    # For what is missing, transformers makes an empty tokenizer or random weights, and goes on.
    if len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise ModelError("the teacher has no tokenizer; save that beside it, with save_pretrained", source)
    missing = [*report["missing_keys"], *(name for name, *_ in report["mismatched_keys"])]
    if has_new_head:
        missing = [name for name in missing if name.startswith(f"{network.base_model_prefix}.")]
    if missing := [name for name in missing if ".pooler." not in name]:
        raise ModelError(f"the teacher lacks some of its weights, such as {min(missing)}", source)
    with _opening(source):
        teacher = Transformer(network, tokenizer)
        teacher.log_probabilities([["a"]])
    return teacher


@contextmanager
def _opening(source: str) -> Iterator[None]:
    try:
        with _quiet():
            yield
    except MemoryError:
        raise
    except Exception as error:  # each library under transformers raises its own kinds
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        if "trust_remote_code" in str(error):
            cause = "this teacher needs code of its own, which fasttag does not run"
        elif os.path.isdir(source) or not isinstance(error, OSError):
            cause = f"this is no model that transformers can label words with ({reason})"
        else:
            cause = f"no such file or folder, and no such teacher could be downloaded ({reason})"
        raise ModelError(cause, source) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Hides the bars of transformers, and its reports of a new head and of layers that are left out."""
    verbosity, has_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if has_bars:
            logging.enable_progress_bar()
