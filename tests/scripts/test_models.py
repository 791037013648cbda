import gzip

from fasttag import Sentence
from fasttag.text import Tokenizer
from scripts.models import entities
from scripts.models.copies import with_copies
from scripts.models.teacher import as_layer, mixed_text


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


def test_the_text_has_its_files_in_their_shares(tmp_path):
    (tmp_path / "wikipedia.txt.gz").write_bytes(gzip.compress(b"It is long, and old.\n" * 1000))
    (tmp_path / "fiction.txt").write_text("She ran, and fell down.\n" * 1000)
    (tmp_path / "LICENSE.txt").write_text("Use it, and share it.\n" * 1000)
    firsts = [tokens[0] for tokens in mixed_text(tmp_path, Tokenizer.newest(), 2030)]
    assert set(firsts) == {"It", "She"} and round(firsts.count("It") / firsts.count("She")) == 3
