"""Labels characters instead of words: which letters of a phrase make its acronym?

    python examples/acronyms.py "Department of Lost Property"

A sentence is a list of characters, and a label says whether to keep one. Nobody tells the model that
"of" is skipped or that HyperText counts twice; it learns that from the examples.

Without a phrase, it also shows what `count_outside` is worth. With two labels, a step tells the model almost
nothing; counting tells it how many characters it has skipped since the last one that it kept.
"""

import sys

import fasttag

# Brackets mark the letters that are kept.
EXAMPLES = """
[C]entral [P]rocessing [U]nit; [r]andom [a]ccess [m]emory; [r]ead-[o]nly [m]emory; [l]ocal [a]rea [n]etwork
[H]yper[T]ext [M]arkup [L]anguage; [J]ava[S]cript [O]bject [N]otation; [P]ost[S]cript [P]rinter [D]escription
[F]ederal [B]ureau of [I]nvestigation; [U]nited [S]tates of [A]merica
[M]assachusetts [I]nstitute of [T]echnology; [L]ibrary of [C]ongress
[N]ational [A]eronautics and [S]pace [A]dministration; [F]ood and [A]griculture [O]rganization
[I]nstitute of [E]lectrical and [E]lectronics [E]ngineers; [A]ssociation for [C]omputing [M]achinery
[O]rganisation for [E]conomic [C]ooperation and [D]evelopment; [C]enters for [D]isease [C]ontrol
[R]oyal [S]ociety for the [P]rotection of [B]irds; [U]niversity of the [W]est [I]ndies
[l]ight [a]mplification by [s]timulated [e]mission of [r]adiation; [l]ight-[e]mitting [d]iode
[s]elf-[c]ontained [u]nderwater [b]reathing [a]pparatus; [f]requently [a]sked [q]uestions
[N]orth [A]tlantic [T]reaty [O]rganization; [W]orld [H]ealth [O]rganization; [E]uropean [S]pace [A]gency
[c]onditional [r]andom [f]ield; [h]idden [M]arkov [m]odel; [s]upport [v]ector [m]achine
[o]ptical [c]haracter [r]ecognition; [a]utomated [t]eller [m]achine; [t]hin-[f]ilm [t]ransistor
[O]ffice for [N]ational [S]tatistics; [B]ank for [I]nternational [S]ettlements; [g]ross [d]omestic [p]roduct
[A]merican [A]ssociation for the [A]dvancement of [S]cience; [o]bject-[o]riented [a]nalysis and [d]esign
"""


def labelled(example: str) -> tuple[list[str], list[str]]:
    places = [place for place, character in enumerate(example) if character not in "[]"]
    labels = ["keep" if place and example[place - 1] == "[" else "O" for place in places]
    return [example[place] for place in places], labels


CORPUS = [labelled(each) for line in EXAMPLES.strip().splitlines() for each in line.split("; ")]
FOLDS = 8


def right_with_narrow_features(count_outside: int) -> int:
    """How many phrases come out right when they are held out, and a model sees only two characters."""
    right = 0
    for fold in range(FOLDS):
        others = [each for number, each in enumerate(CORPUS) if number % FOLDS != fold]
        tagger = fasttag.train(
            others, features="word[-1..0]", epochs=30, spans=False, count_outside=count_outside
        )
        right += sum(tagger.tag(characters) == labels for characters, labels in CORPUS[fold::FOLDS])
    return right


def main(phrases: list[str]) -> None:
    tagger = fasttag.train(CORPUS, features="chars", epochs=30, spans=False)
    for phrase in phrases:
        labels = tagger.tag(list(phrase))
        kept = [character for character, label in zip(phrase, labels, strict=True) if label == "keep"]
        print(f"{phrase}: {''.join(kept).upper()}")


if __name__ == "__main__":
    main(
        sys.argv[1:] or ["Department of Lost Property", "Society for the Study of Moss", "user-defined type"]
    )
    for count in () if sys.argv[1:] else (1, 4):
        print(f"count_outside={count}: {right_with_narrow_features(count)} of {len(CORPUS)} right")
