"""Training with a teacher, step by step. All that can go wrong with the input comes before the long steps."""

import json
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from typing import Any

from fasttag import schemes
from fasttag.corpus.sentence import Sentence, word_of
from fasttag.errors import DataError, FasttagWarning, UsageError
from fasttag.model.data import Model
from fasttag.text import Tokenizer
from fasttag.training.data.unlabeled import as_files, unlabeled_files
from fasttag.training.material import Material, Source, read_material
from fasttag.training.monitor import Stage, dev_score, score_of
from fasttag.training.neural.teacher.labels import Translation, check_fit
from fasttag.training.neural.teacher.options import Teaching
from fasttag.training.neural.teacher.overlap import Overlap
from fasttag.training.neural.teacher.student import Taught, first_words, student, untaught
from fasttag.training.neural.teacher.teachers import Named, Teacher, Tuning, tuned
from fasttag.training.neural.teacher.text import Text
from fasttag.training.neural.teacher.work import Work, digest
from fasttag.training.request import Request
from fasttag.training.tokenizer import learn_tokenizer


def teach(corpus: Source | None, dev: Source | float | None, request: Request, teaching: Teaching) -> Model:
    named = Named(teaching, request.features.views)
    material = read_material(corpus, dev, request, needs_corpus=False)
    sentences, unknown = material.sentences, getattr(request.settings, "unknown", None)
    _check_tokens(material, request, named)
    request = replace(request, tokenizer=request.tokenizer or _tokenizer(material, named))
    scheme = schemes.recognise((each.labels or () for each in sentences), unknown)
    uses = Counter(label for each in sentences for label in each.labels or () if label != unknown)

    with ExitStack() as stack:
        work = Work(
            teaching.work or stack.enter_context(tempfile.TemporaryDirectory()),
            _job(named, material, teaching),
        )
        teacher = tuned(work) if work.teacher.exists() else named.as_it_is()
        tuning = None
        if teacher is None:
            if not sentences:
                raise UsageError(f"{named.name} has no labels of its own; give a corpus to fine-tune it on")
            tuning = Tuning(teaching, sentences, scheme, unknown)
        elif not sentences:
            scheme, uses = teacher.scheme, Counter(teacher.labels)
            _check_dev(named.name, teacher, material.dev)
        elif not work.teacher.exists():
            check_fit(named.name, teacher.labels, uses, scheme is not None)

        text = stack.enter_context(closing(_read_text(teaching, material, request, work)))
        left_out = _leave_out_dev(text, material.dev)
        _check_work(work, text)
        baseline = untaught(material, request) if sentences else None

        work.begin()
        if tuning is not None:
            tuning.run(work, _reporter(request, "fine-tuning the teacher"))
            del tuning
        teacher = teacher or tuned(work)
        translated = Translation(scheme, uses)
        notes: dict[str, Any] = {"teacher": named.name, "teacher_layers": teaching.teacher_layers}
        notes |= {
            "teacher_words": text.words - sum(left_out.values()),
            "dev_sentences_left_out": len(left_out),
        }
        if material.dev:
            answers = map(translated, _labelled_dev(work, teacher, material.dev))
            notes["teacher_dev"] = score_of(list(answers), material.dev, scheme, unknown)
        _label(work, teacher, text, _reporter(request, "labelling the text"))
        del teacher  # the student may need the memory

        taught = Taught(work, text, translated, left_out)
        if baseline is None:
            material, taught = first_words(material, taught)
        model = student(material, request, taught, baseline, teaching.growth)
    if material.dev:
        notes["student_dev"] = dev_score(model.layers[0], material.dev, unknown)
        if baseline is not None:
            notes["untaught_dev"] = dev_score(baseline.layers[0], material.dev, unknown)
    info = dict(model.provenance.info)
    if not sentences:
        info |= {"sentences": 0, "tokens": 0, "student_words": info["tokens"] + info.get("student_words", 0)}
    curve = info.pop("curve")
    return replace(model, provenance=replace(model.provenance, info={**info, **notes, "curve": curve}))


def _check_tokens(material: Material, request: Request, named: Named) -> None:
    if material.columns == 0:
        raise UsageError("a teacher labels words, but the corpus's tokens are features")
    if named.tagger is not None and named.tagger.columns not in (1, material.columns):
        raise UsageError(f"the teacher reads other input columns than the student's {material.columns}")
    if getattr(request.settings, "states", None) is not None:
        raise UsageError("--states uses no labels, so it takes no --teacher")


def _check_dev(name: str, teacher: Teacher, dev: Sequence[Sentence]) -> None:
    if dev and set(teacher.labels).isdisjoint(chain.from_iterable(each.labels or () for each in dev)):
        raise DataError(f"the dev data has none of the labels of {name}; is it another tag set?", dev[0].path)


def _tokenizer(material: Material, named: Named) -> Tokenizer:
    """It does not depend on `--seed`, so that other students get the same sentences."""
    if material.sentences:
        return Tokenizer(learn_tokenizer(material.sentences, 0))
    return named.tokenizer or Tokenizer.newest()


def _job(named: Named, material: Material, teaching: Teaching) -> dict[str, object]:
    sentences = (
        [list(each.tokens), list(each.labels or ()), float(each.weight)] for each in material.sentences
    )
    return {
        "teacher": named.identity,
        "corpus": digest(json.dumps(sentence).encode() for sentence in sentences),
        "--teacher-layers": teaching.teacher_layers and int(teaching.teacher_layers),
        "--teacher-epochs": teaching.teacher_epochs and int(teaching.teacher_epochs),
    }


def _reporter(request: Request, title: str) -> Callable[[float], None]:
    def report(done: float) -> None:
        if request.progress is not None:
            request.progress(Stage.of(title, done))

    return report


def _read_text(teaching: Teaching, material: Material, request: Request, work: Work) -> Text:
    _reporter(request, "reading the text")(0)
    files = as_files(teaching.unlabeled)
    source = teaching.unlabeled if files is None else replace(files, without=work.own_paths)
    assert request.tokenizer is not None
    sentences = unlabeled_files(source, request.tokenizer, material.origin.get("columns"))
    return Text(sentences, material.columns, teaching.unlabeled_words)


def _leave_out_dev(text: Text, dev: Sequence[Sentence]) -> dict[int, int]:
    """The number and the length of each sentence of the text that the dev set has too."""

    def words(tokens: Sequence[Any]) -> list[str]:
        return [token if isinstance(token, str) else token[0] for token in tokens]

    written = (sentence.text.split() for sentence in dev if sentence.text)
    overlap = Overlap(chain(([word_of(token) or "" for token in each.tokens] for each in dev), written))
    sentences = enumerate(chain.from_iterable(text) if dev else ())
    left_out = {number: len(tokens) for number, tokens in sentences if overlap.holds(words(tokens))}
    if sum(left_out.values()) == text.words:
        but = " but for the dev set's sentences" if left_out else ""
        raise DataError(f"the unlabelled text is empty{but}")
    if left_out:
        count = f"{len(left_out):,} sentence{'s' * (len(left_out) > 1)}"
        message = f"left out {count} of the unlabelled text that the dev set has too"
        warnings.warn(message, FasttagWarning, stacklevel=4)
    return left_out


def _check_work(work: Work, text: Text) -> None:
    """Labels are kept with their sentences, so the text may end earlier or later, but not differ."""
    for number, part in enumerate(text):
        if any(ours != kept for ours, kept in zip(part, work.labelled(number).sentences, strict=False)):
            raise work.refusal("text")


def _labelled_dev(work: Work, teacher: Teacher, dev: Sequence[Sentence]) -> Iterator[list[str]]:
    sentences = json.loads(json.dumps([list(each.tokens) for each in dev]))
    if (labelled := work.labelled("dev")).sentences != sentences:
        work.keep("dev", labelled := teacher.label(sentences))
    return iter(labelled.labels)


def _label(work: Work, teacher: Teacher, text: Text, report: Callable[[float], None]) -> None:
    done = 0
    for number, part in enumerate(text):
        if len(work.labelled(number).sentences) < len(part):
            report(done / text.words)
            work.keep(number, teacher.label(part))
        done += sum(map(len, part))
    report(1.0)
