"""Distillation, step by step. Everything that can go wrong with the input comes before the long steps."""

import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from tempfile import TemporaryDirectory
from typing import Any

from fasttag.corpus.base import CorpusSchema
from fasttag.corpus.sentence import Sentence, word_of
from fasttag.errors import DataError, FasttagWarning, UsageError
from fasttag.model.data import Model, joined_info
from fasttag.model.file import to_bytes
from fasttag.schemes import OUTSIDE
from fasttag.text import Tokenizer
from fasttag.training.data.corpus import TrainingCorpus
from fasttag.training.data.dev_scores import dev_score, score_of
from fasttag.training.data.unlabeled import as_files, unlabeled_files
from fasttag.training.monitor import Stage
from fasttag.training.neural.teacher.options import TeacherOptions
from fasttag.training.neural.teacher.overlap import Overlap
from fasttag.training.neural.teacher.student import (
    DistilledText,
    text_as_corpus,
    train_baseline,
    train_student,
)
from fasttag.training.neural.teacher.teachers import FineTuning, Teacher, TeacherSource, fine_tuned_teacher
from fasttag.training.neural.teacher.text import Selection, Text
from fasttag.training.neural.teacher.translation import Translation, translations_for
from fasttag.training.neural.teacher.work import LabelStore, TeacherCache, digest
from fasttag.training.options import TrainOptions
from fasttag.training.read import Source, read_corpus
from fasttag.training.tokenizer import learn_tokenizer

# What a lower-case word counts in the selection of text, where a model learns both names and other labels.
MIXED_LOWER_CASE_WEIGHT = 0.25


def teach(
    source: Source | None, dev: Source | float | None, options: TrainOptions, teaching: TeacherOptions
) -> Model:
    """Fine-tunes the teacher if need be, has it label the text, and trains the student."""
    teacher_source = TeacherSource(teaching, options.features.views)
    teacher = teacher_source.pretrained_teacher()
    if teacher is None and source is None:
        raise UsageError(f"{teacher_source.name} has no labels of its own; give a corpus to fine-tune it on")
    teacher_layers = teacher.layers if teacher else []
    schemas = {layer.name: CorpusSchema(layer.name, None, layer.labels) for layer in teacher_layers}
    corpus = read_corpus(source, dev, options, schemas)
    _check_tokens(corpus, options, teacher_source)
    options = replace(options, tokenizer=options.tokenizer or _tokenizer(corpus, teacher_source))
    unknown, has_corpus = getattr(options.settings, "unknown", None), bool(corpus.all_sentences())

    with ExitStack() as stack:
        job = {"teacher": teacher_source.identity} | ({} if teacher else _fine_tuning_job(corpus, teaching))
        cache = TeacherCache(teaching.work or stack.enter_context(TemporaryDirectory()), job)
        translations = translations_for(corpus, teacher_source.name, teacher_layers, unknown)
        needs_fine_tuning = teacher is None and not cache.teacher.exists()
        fine_tuning = FineTuning(teaching, corpus, unknown) if needs_fine_tuning else None
        text = stack.enter_context(closing(_read_text(teaching, corpus, translations, options, cache)))
        left_out = _leave_out_dev(text, corpus.dev.sentences)
        baseline = train_baseline(corpus, options) if has_corpus else None

        cache.create()
        if fine_tuning is not None:
            fine_tuning.run(cache, _reporter(options, "fine-tuning the teacher"))
            del fine_tuning
        store = stack.enter_context(closing(LabelStore(cache.labels)))
        teacher = teacher or fine_tuned_teacher(cache)
        _label(teacher, store, corpus.dev.sentences, text, _reporter(options, "labelling the text"))
        del teacher  # the student may need the memory

        distilled = DistilledText(store, text, translations, left_out, options.settings.uses_soft_labels)
        if not has_corpus:
            corpus, distilled = text_as_corpus(corpus, distilled)
        model = train_student(corpus, options, distilled, baseline, teaching.most_bytes)
        teacher_scores = _teacher_dev_scores(store, corpus, translations, unknown)

    if teaching.megabytes is not None and (size := len(to_bytes(model)) / 1e6) > teaching.megabytes:
        message = f"the student takes {size:.2f} MB: it cannot be made as small as --megabytes asks"
        warnings.warn(message, FasttagWarning, stacklevel=3)
    infos = {layer.name: model.info_of(layer.name) for layer in model.layers if layer.overrides is None}
    for number, name in enumerate(corpus.layers):
        if name not in translations:
            continue
        info = infos[model.layers[number].name]
        info["teacher"], info["teacher_layers"] = teacher_source.name, teaching.teacher_layers
        info["teacher_words"] = text.words - sum(left_out.values())
        info["dev_sentences_left_out"] = len(left_out)
        if dev_sentences := corpus.dev.layer(name):
            info["teacher_dev"] = teacher_scores[name]
            info["student_dev"] = dev_score(model.layers[number], dev_sentences, unknown)
            if baseline is not None:
                info["untaught_dev"] = dev_score(baseline.layers[number], dev_sentences, unknown)
        if not has_corpus:
            info["student_words"] = info["tokens"] + info.get("student_words", 0)
            info["sentences"] = info["tokens"] = 0
    return replace(model, provenance=replace(model.provenance, info=joined_info(infos, list(infos))))


def _check_tokens(corpus: TrainingCorpus, options: TrainOptions, teacher: TeacherSource) -> None:
    if corpus.columns == 0:
        raise UsageError("a teacher labels words, but the corpus's tokens are features")
    if teacher.tagger is not None and teacher.tagger.columns not in (1, corpus.columns):
        raise UsageError(f"the teacher reads other input columns than the student's {corpus.columns}")
    if options.settings.ignores_labels:
        raise UsageError("--states uses no labels, so it takes no --teacher")


def _tokenizer(corpus: TrainingCorpus, teacher: TeacherSource) -> Tokenizer:
    """The tokenizer does not depend on `--seed`, so that other students get the same sentences."""
    if sentences := corpus.all_sentences():
        return Tokenizer(learn_tokenizer(sentences, 0))
    return teacher.tagger.tokenizer if teacher.tagger else Tokenizer.newest()


def _fine_tuning_job(corpus: TrainingCorpus, teaching: TeacherOptions) -> dict[str, object]:
    """What a fine-tuned teacher depends on. The labels of a pretrained one serve any corpus."""
    records = []
    for name in corpus.tagged_layers:
        layer_name = [name] if len(corpus.tagged_layers) > 1 else []
        records += [
            [list(sentence.tokens), list(sentence.labels or ()), float(sentence.weight), *layer_name]
            for sentence in corpus.train.layer(name)
        ]
    return {
        "corpus": digest(json.dumps(record).encode() for record in records),
        "--teacher-layers": teaching.teacher_layers and int(teaching.teacher_layers),
        "--teacher-epochs": teaching.teacher_epochs and int(teaching.teacher_epochs),
    }


def _reporter(options: TrainOptions, title: str) -> Callable[[float], None]:
    def report(share_done: float) -> None:
        if options.progress is not None:
            options.progress(Stage.of(title, share_done))

    return report


def _read_text(
    teaching: TeacherOptions,
    corpus: TrainingCorpus,
    translations: Mapping[str, Translation],
    options: TrainOptions,
    cache: TeacherCache,
) -> Text:
    _reporter(options, "reading the text")(0)
    files = as_files(teaching.unlabeled)
    source = teaching.unlabeled if files is None else replace(files, without=cache.paths)
    input_columns = next(iter(corpus.layers.values())).origin.get("columns")
    selection = None
    if teaching.unlabeled_words is not None:
        known_sentences = [sentence.tokens for sentence in corpus.all_sentences()]
        selection = Selection(
            teaching.unlabeled_words, _lower_case_weight(corpus, translations), known_sentences
        )
    assert options.tokenizer is not None
    return Text(unlabeled_files(source, options.tokenizer, input_columns), corpus.columns, selection)


def _lower_case_weight(corpus: TrainingCorpus, translations: Mapping[str, Translation]) -> float:
    """A layer of names learns from new capitalised words, and any other layer from all new words."""

    def marks_names(name: str) -> bool:
        is_capitalised = [
            (word_of(token) or "")[:1].isupper()
            for sentence in corpus.train.layer(name)
            for token, label in zip(sentence.tokens, sentence.labels or (), strict=True)
            if label != OUTSIDE
        ]
        return 2 * sum(is_capitalised) >= len(is_capitalised)

    are_names = [
        translation.scheme is not None and marks_names(name) for name, translation in translations.items()
    ]
    return 0 if all(are_names) else MIXED_LOWER_CASE_WEIGHT if any(are_names) else 1


def _leave_out_dev(text: Text, dev: Sequence[Sentence]) -> dict[int, int]:
    """Returns the length of each sentence of the text that the dev set has too, by its number."""
    dev_words = ([word_of(token) or "" for token in sentence.tokens] for sentence in dev)
    dev_texts = (sentence.text.split() for sentence in dev if sentence.text)
    overlap = Overlap(chain(dev_words, dev_texts))
    left_out = {
        number: len(tokens)
        for number, tokens in enumerate(chain.from_iterable(text) if dev else ())
        if overlap.contains([token if isinstance(token, str) else token[0] for token in tokens])
    }
    if sum(left_out.values()) == text.words:
        exception = " but for the dev set's sentences" if left_out else ""
        raise DataError(f"the unlabelled text is empty{exception}")
    if left_out:
        count = f"{len(left_out):,} sentence{'s' * (len(left_out) > 1)}"
        message = f"left out {count} of the unlabelled text that the dev set has too"
        warnings.warn(message, FasttagWarning, stacklevel=4)
    return left_out


def _label(
    teacher: Teacher, store: LabelStore, dev: Sequence[Sentence], text: Text, report: Callable[[float], None]
) -> None:
    """Has the teacher label those sentences of the dev set and the text that the store lacks."""
    if missing := store.missing(sentence.tokens for sentence in dev):
        store.add(teacher.label(missing))
    words_done = 0
    for part in text:
        if missing := store.missing(part):
            report(words_done / text.words)
            store.add(teacher.label(missing))
        words_done += sum(map(len, part))
    report(1.0)


def _teacher_dev_scores(
    store: LabelStore, corpus: TrainingCorpus, translations: Mapping[str, Translation], unknown: str | None
) -> dict[str, Any]:
    scores = {}
    for name, translation in translations.items():
        if dev := corpus.dev.layer(name):
            labels = [
                translation.labels(store[sentence.tokens].labels, len(sentence.tokens)) for sentence in dev
            ]
            scores[name] = score_of(labels, dev, translation.scheme, unknown)
    return scores
