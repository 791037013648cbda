from fasttag._core.tag.batch import Batch

def plain_sentences(
    rows: bytes, separator: int, width: int, word: int, is_conllu: bool
) -> tuple[Batch, int]: ...
