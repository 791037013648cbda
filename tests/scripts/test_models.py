import gzip

from fasttag import Sentence
from fasttag.text import Tokenizer
from scripts.models import entities
from scripts.models.copies import with_copies
from scripts.models.names import with_name_copies, wordnet_towns
from scripts.models.teacher import as_layer, selected_text


def test_fine_types_become_the_usual_four_and_terms_are_no_names():
    words = ["Velde", "sang", "Blue", "Rain", "in", "jazz", "on", "tape"]
    labels = ["B-writer", "O", "B-song", "I-song", "O", "B-musicgenre", "O", "B-misc"]
    assert entities._coarse(Sentence(words, labels)).labels == ["B-PER", "O", "B-MISC", "I-MISC", *"OOOO"]


def test_proper_nouns_outside_entities_are_other_names_but_for_titles_and_dates():
    words = ["Judge", "Velde", "saw", "Blue", "Rain", "on", "Monday"]
    tagged = Sentence(words, ["NNP", "NNP", "VBD", "NNP", "NNP", "IN", "NNP"])
    (found,) = entities._with_other_names([Sentence(words, ["O", "B-PER", *"OOOOO"])], [tagged])
    assert found.labels == ["O", "B-PER", "O", "B-MISC", "I-MISC", "O", "O"]


def test_no_copy_has_an_emoji_inside_an_entity():
    original = Sentence(["in", "New", "York"], ["O", "B-LOC", "I-LOC"])
    longer = [each for each in with_copies(as_layer("ner", [original] * 500)) if len(each.tokens) > 3]
    assert longer and all("B-LOC I-LOC" in " ".join(each.layers["ner"]) for each in longer)


def test_a_title_is_taken_out_of_a_name():
    sentence = Sentence(["Dr", ".", "Velde", "met", "Judge"], ["B-PER", "I-PER", "I-PER", "O", "B-PER"])
    assert entities._plain(sentence).labels == ["O", "O", "B-PER", "O", "B-PER"]


def test_made_up_sentences_mark_only_the_names():
    words, labels = (
        ["Ivo", "Velde", "left", "Bolt", "in", "Oslo"],
        ["B-PER", "I-PER", "O", "B-ORG", "O", "B-LOC"],
    )
    sentences = with_name_copies(as_layer("ner", [Sentence(words, labels)] * 50), [["Lima"]])
    pairs = {pair for each in sentences for pair in zip(each.tokens, each.layers["ner"], strict=True)}
    assert {word for word, label in pairs if label.endswith("PER")} == {"Ivo", "Velde"}
    assert {("Hello", "O"), ("Call", "O"), ("Dr.", "O"), ("LLC", "I-ORG"), ("Lima", "B-LOC")} <= pairs


def test_a_name_that_was_misc_by_rule_gets_its_usual_type():
    def named(label, *words):
        return Sentence(list(words), [f"{'BI'[place > 0]}-{label}" for place in range(len(words))])

    others = [named("PER", "Ivo", "Velde"), named("PER", "Ivo", "Holt"), named("ORG", "Bolt")]
    web = [named("MISC", "Ivo"), named("MISC", "Bolt"), named("LOC", "Ivo")]
    retyped = entities.with_usual_types(entities.Entities(others, [], web)).web
    assert [sentence.labels for sentence in retyped] == [["B-PER"], ["B-MISC"], ["B-LOC"]]


def test_common_words_alone_are_taught_as_no_names():
    layers = {"xpos": ["NNP", "VBD", "NN", "NNS"], "ner": ["B-PER", *"OOO"]}
    people = as_layer("ner", [Sentence(["Ivo", "Velde"], ["B-PER", "I-PER"])])
    others = as_layer("ner", [Sentence(["Bolt", "Oslo"], ["B-ORG", "B-LOC"])])
    corpus = [*[Sentence(["Ivo", "saw", "unit", "prices"], layers=layers)] * 2, *people, *others]
    labels_of = {tuple(each.tokens): each.layers["ner"] for each in with_name_copies(corpus, [])}
    assert labels_of["Unit", "Prices"] == ["O", "O"] and labels_of["Prices",] == ["O"]


def test_towns_are_the_instances_of_a_kind_of_town(tmp_path):
    (tmp_path / "data.noun").write_text(
        "  1 a licence\n01 15 n 01 town 0 000 | a place\n02 15 n 01 Port_Velde 0 001 @i 01 n 0000 | a town\n"
        "03 18 n 01 Ivo 0 001 @i 04 n 0000 | a rower\n"
    )
    assert wordnet_towns(tmp_path) == [["Port", "Velde"]]


def test_the_text_comes_from_every_file_but_licences_and_is_kept(tmp_path):
    (texts := tmp_path / "texts").mkdir()
    (texts / "wikipedia.txt.gz").write_bytes(gzip.compress(b"It is long, and old.\n" * 100))
    (texts / "fiction.txt").write_text("She ran, and fell down.\n" * 100)
    (texts / "LICENSE.txt").write_text("Use it, and share it.\n" * 100)
    text = selected_text(texts, Tokenizer.newest(), [], 200, 10, tmp_path)
    assert {tokens[0] for tokens in text} == {"It", "She"}
    assert selected_text(tmp_path / "gone", Tokenizer.newest(), [], 200, 10, tmp_path) == text
