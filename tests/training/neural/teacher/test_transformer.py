"""With tiny encoders that are made on the spot, and in the full tests one real one."""

import json
import shutil

import pytest

import fasttag
from fasttag import DataError, ModelError, UsageError

torch = pytest.importorskip("torch")
pytest.importorskip("transformers")

from fasttag.training.neural.devices import is_good_at_bfloat16  # noqa: E402
from fasttag.training.neural.teacher import finetune, loading, transformer  # noqa: E402
from fasttag.training.neural.teacher.teachers import ModelTeacher  # noqa: E402
from fasttag.training.neural.teacher.work import Labelled  # noqa: E402

KINDS = ["wordpiece", "bytes", "sentencepiece"]
AWKWARD = ["\u200b", "\xad", " ", "", "</s>", "東京", "x" * 5000, "\ud800", "Ann"]


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """Tiny matrices gain nothing from threads, and other tests run beside these."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture(scope="module")
def classifier(world, encoders, tmp_path_factory):
    work = tmp_path_factory.mktemp("work")
    lesson = {"unlabeled": world.text[:5], "teacher_epochs": 6, "epochs": 1}
    fasttag.train(world.everything, teacher=encoders["wordpiece"], work=work, **lesson)
    return work / "teacher"


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize("kind", KINDS)
def test_an_encoder_is_fine_tuned_on_the_corpus(world, encoders, kind):
    lesson = {"unlabeled": world.text, "teacher_layers": 1, "teacher_epochs": 6, "epochs": 1}
    taught = fasttag.train(world.everything, world.everything[:9], teacher=encoders[kind], **lesson)
    assert taught.info["teacher_dev"] > 0.8
    assert taught.info["teacher"] == encoders[kind].name


@pytest.mark.parametrize("kind", KINDS)
def test_each_word_is_answered_for_once_at_its_first_piece(world, encoders, kind):
    teacher = loading.encoder(str(encoders[kind]), ["A", "B"], None)
    words = [word for each in world.text[:20] for word in each] + AWKWARD
    windows = teacher.cutter.windows([words])
    assert len(windows) > 5 and max(len(window.pieces) for window in windows) <= 24
    assert [position for window in windows for position in window.positions] == list(range(len(words)))
    firsts = [window.pieces[first] for window in windows for first in window.firsts]
    assert firsts == [pieces[0] for pieces in teacher.cutter.pieces_of(words)]
    assert [len(labels) for labels in teacher.label([words, ["Ann"]]).labels] == [len(words), 1]


@pytest.mark.parametrize("kind", KINDS)
def test_words_get_the_pieces_that_they_have_in_running_text(encoders, kind):
    teacher, words = loading.encoder(str(encoders[kind]), ["A", "B"], None), ["we", "saw", "Lima"]
    (window,) = teacher.cutter.windows([words])
    assert window.pieces == teacher.tokenizer(" we saw Lima")["input_ids"]


@pytest.mark.filterwarnings("ignore:left out")
def test_one_teacher_learns_all_layers_and_a_network_takes_its_probabilities(world, encoders, tmp_path):
    corpus = [
        fasttag.Sentence(
            words, layers={"ner": labels, "case": ["UP" if x[0].isupper() else "low" for x in words]}
        )
        for words, labels in world.everything
    ]
    lesson = {"unlabeled": world.text[:40], "teacher_epochs": 6, "work": tmp_path}
    dev = corpus[-9:]
    network = {"algorithm": "network", "width": 32, "depth": 1, "epochs": 8}
    taught = fasttag.train(corpus, dev, teacher=encoders["bytes"], **lesson, **network)
    for name in ("ner", "case"):
        assert min(taught.layer(name).info[key] for key in ("teacher_dev", "student_dev")) > 0.7
    again = fasttag.train(None, teacher=tmp_path / "teacher", unlabeled=world.text, epochs=2)
    assert again.layers == ("ner", "case")


def test_a_network_learns_the_teachers_doubt(world, monkeypatch):
    def label(_, sentences):
        doubts = [(number, 0, {"A": 0.7, "B": 0.3}) for number in range(len(sentences))]
        return Labelled(sentences, [["A"]] * len(sentences), doubts)

    monkeypatch.setattr(ModelTeacher, "label", label)
    corpus = [(["a"], ["A"]), (["b"], ["B"])]
    network = {"algorithm": "network", "width": 32, "depth": 1, "epochs": 20}
    taught = fasttag.train(corpus, teacher=fasttag.train(corpus), unlabeled=[["c"]] * 500, **network)
    assert taught.marginals(["c"])[0] == pytest.approx([0.7, 0.3], abs=0.05)


def test_a_classifier_is_used_as_it_is_and_needs_no_corpus(world, classifier):
    for corpus in (None, world.corpus):
        taught = fasttag.train(corpus, teacher=classifier, unlabeled=world.text)
        assert fasttag.evaluate(taught, world.dev).f1 > 0.8


def test_with_epochs_a_classifier_is_fine_tuned_further_for_one_corpus(world, classifier, examples, tmp_path):
    lesson = {"teacher": classifier, "teacher_epochs": 1, "unlabeled": world.text[:20], "work": tmp_path}
    fasttag.train(examples / "pos-dev.conllu", **lesson)
    assert '"NOUN"' in (tmp_path / "teacher" / "config.json").read_text()
    with pytest.raises(UsageError, match="work for another corpus"):
        fasttag.train(examples / "pos-train.conllu", **lesson)


def test_a_classifier_with_other_labels_is_refused(world, classifier, examples):
    with pytest.raises(DataError, match="not the corpus's"):
        fasttag.train(examples / "pos-dev.conllu", teacher=classifier, unlabeled=world.text)


def test_fine_tuning_that_was_stopped_goes_on_to_the_same_teacher(world, encoders, tmp_path, monkeypatch):
    shares = []

    def listen(progress):
        if getattr(progress, "title", "") == "fine-tuning the teacher":
            shares.append(progress.done)
            if len(shares) == 5:
                raise KeyboardInterrupt

    monkeypatch.setattr(finetune, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
    lesson = {"teacher": encoders["bytes"], "unlabeled": world.text[:5], "teacher_epochs": 1}
    with pytest.raises(KeyboardInterrupt):
        fasttag.train(world.corpus, **lesson, work=tmp_path / "stopped", progress=listen)
    fasttag.train(world.corpus, **lesson, work=tmp_path / "stopped", progress=listen)
    fasttag.train(world.corpus, **lesson, work=tmp_path / "whole")
    assert shares[5] == shares[4] > 0
    stopped, whole = (tmp_path / name / "teacher" / "model.safetensors" for name in ("stopped", "whole"))
    assert stopped.read_bytes() == whole.read_bytes()


def test_an_encoder_needs_a_corpus_and_has_only_so_many_layers(world, encoders):
    with pytest.raises(UsageError, match="give a corpus"):
        fasttag.train(None, teacher=encoders["bytes"], unlabeled=world.text)
    with pytest.raises(UsageError, match="has 2"):
        fasttag.train(world.corpus, teacher=encoders["bytes"], unlabeled=world.text, teacher_layers=3)


@pytest.mark.parametrize("lost", ["model.safetensors", "tokenizer*"])
def test_a_folder_that_lacks_a_part_is_refused(world, encoders, tmp_path, lost):
    folder = shutil.copytree(encoders["wordpiece"], tmp_path / "teacher", ignore=shutil.ignore_patterns(lost))
    with pytest.raises(ModelError, match=r"no model|no tokenizer"):
        fasttag.train(world.corpus, teacher=folder, unlabeled=world.text)


def test_code_that_comes_with_a_model_is_never_run(world, tmp_path):
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    with pytest.raises(ModelError, match="code of its own"):
        fasttag.train(world.corpus, teacher=tmp_path, unlabeled=world.text)
    assert not (tmp_path / "ran").exists()


def test_a_name_that_cannot_be_downloaded_is_named(world, monkeypatch):
    def offline(*_, **__):
        raise OSError("no connection")

    monkeypatch.setattr(loading.AutoConfig, "from_pretrained", offline)
    with pytest.raises(ModelError, match=r"some/name: .*could be downloaded \(no connection\)"):
        fasttag.train(world.corpus, teacher="some/name", unlabeled=world.text)


@pytest.mark.parametrize(("has", "is_good"), [("avx2", False), ("avx512_f", False), ("amx_bf16", True)])
def test_bfloat16_is_used_only_where_the_processor_has_it(monkeypatch, has, is_good):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {has: True})
    assert is_good_at_bfloat16(torch.device("cpu")) == is_good


def test_a_teacher_in_bfloat16_gives_nearly_the_same_labels(world, classifier, monkeypatch):
    wanted = loading.classifier(str(classifier)).label(world.text[:10]).labels
    monkeypatch.setattr(transformer, "is_good_at_bfloat16", lambda device: True)
    found = loading.classifier(str(classifier)).label(world.text[:10]).labels
    assert sum(one == other for one, other in zip(found, wanted, strict=True)) >= 9


@pytest.mark.full
def test_a_real_encoder_teaches_what_a_small_corpus_does_not(examples):
    """The text is the test's own words, so the gain is what the teacher knew before."""
    test = list(fasttag.read(examples / "pos-dev.conllu"))
    corpus = list(fasttag.read(examples / "pos-train.conllu"))[:40]
    lesson = {"teacher": "distilbert/distilbert-base-uncased", "teacher_layers": 2, "teacher_epochs": 6}
    taught = fasttag.train(corpus, **lesson, unlabeled=[each.tokens for each in test])
    assert fasttag.evaluate(taught, test).accuracy > fasttag.evaluate(fasttag.train(corpus), test).accuracy


def saved_classifier(encoder, labels, folder, architecture=None, **settings):
    """A classifier with random weights, as if someone else had trained it."""
    transformers = pytest.importorskip("transformers")
    config = transformers.AutoConfig.from_pretrained(encoder)
    if architecture:
        config = transformers.AutoConfig.for_model(architecture, vocab_size=config.vocab_size, **settings)
    config.id2label = dict(enumerate(labels))
    transformers.AutoModelForTokenClassification.from_config(config).save_pretrained(folder)
    transformers.AutoTokenizer.from_pretrained(encoder).save_pretrained(folder)
    return str(folder)


@pytest.mark.parametrize(
    "labels", [["B-LOC", "B-PER", "O"], ["B-DRUG", "B-PER", "O"], ["B-PER", "I-PER", "O", "B-X"]]
)
def test_further_fine_tuning_keeps_each_labels_row_of_the_head(encoders, tmp_path, labels):
    earlier_labels = ["O", "B-PER", "B-LOC"]
    source = saved_classifier(encoders["wordpiece"], earlier_labels, tmp_path)
    earlier_rows = loading.classifier(source).network.classifier.weight.tolist()
    rows = loading.encoder(source, labels, None).network.classifier.weight.tolist()
    for label, row in zip(labels, rows, strict=True):
        if label in earlier_labels:
            assert row == earlier_rows[earlier_labels.index(label)]
        else:
            assert row not in earlier_rows


def test_a_classifier_gets_its_words_as_its_tokenizer_encodes_a_list_of_them(encoders, tmp_path):
    source, words = (
        saved_classifier(encoders["bytes"], ["A", "B"], tmp_path / "theirs"),
        ["we", "saw", "Lima"],
    )
    loading.save(loading.encoder(source, ["A", "C"], None), str(tmp_path / "further"))
    for teacher in map(loading.classifier, [source, str(tmp_path / "further")]):
        (window,) = teacher.cutter.windows([words])
        assert window.pieces == teacher.tokenizer(words, is_split_into_words=True)["input_ids"]
        assert window.pieces != teacher.tokenizer(" we saw Lima")["input_ids"]


def test_a_teacher_that_was_fine_tuned_here_keeps_the_spaces_when_it_is_moved(encoders, tmp_path):
    loading.save(loading.encoder(str(encoders["bytes"]), ["A", "B"], None), str(tmp_path))
    teacher = loading.classifier(str(tmp_path))
    assert teacher.cutter.windows([["we", "saw"]])[0].pieces == teacher.tokenizer(" we saw")["input_ids"]


@pytest.mark.parametrize("form", ["{1}-{0}", "{0}_{1}"])
def test_a_classifier_may_spell_spans_as_its_corpus_does(world, classifier, tmp_path, form):
    def respelt(label):
        return label if label == "O" else form.format(label[0], label[2:])

    config_path = shutil.copytree(classifier, tmp_path / "theirs") / "config.json"
    config = json.loads(config_path.read_text())
    config["id2label"] = {number: respelt(label) for number, label in config["id2label"].items()}
    config_path.write_text(json.dumps(config))
    corpus, dev = (
        [(words, list(map(respelt, labels))) for words, labels in x] for x in (world.corpus, world.dev)
    )
    student = fasttag.train(corpus, teacher=config_path.parent, unlabeled=world.text)
    assert fasttag.evaluate(student, dev).f1 > 0.8


SMALL = {"hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2, "num_hidden_layers": 3}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("architecture", "settings"),
    [
        ("deberta", SMALL),
        ("longformer", SMALL | {"attention_window": [4, 4, 4], "pad_token_id": 0}),
        ("funnel", {"block_sizes": [1, 2], "d_model": 16, "d_inner": 16, "n_head": 2, "d_head": 8}),
    ],
)
def test_unusual_architectures_can_be_cut_and_run_where_bfloat16_is_fast(
    encoders, tmp_path, monkeypatch, architecture, settings
):
    monkeypatch.setattr(transformer, "is_good_at_bfloat16", lambda device: True)
    source = saved_classifier(encoders["wordpiece"], ["A", "B"], tmp_path, architecture, **settings)
    teacher = loading.encoder(source, ["A", "B"], 2)
    assert teacher.network.config.num_hidden_layers == 2
    assert [len(labels) for labels in teacher.label([["we", "saw", "Lima"], ["Ann"]]).labels] == [3, 1]
