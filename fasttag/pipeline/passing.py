"""Shares a file of rows out: the core takes the plain sentences, and the reader the rest."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fasttag._core.base.lines import line_ends
from fasttag._core.tag.batch import Batch
from fasttag._core.tag.rows import plain_sentences
from fasttag.corpus.formats.base import PlainRows, RowReader
from fasttag.corpus.sentence import Sentence
from fasttag.text.streaming import PART_BYTES

# Rows are far longer than their words, so a batch of as many words takes more bytes.
_MOST_BYTES = 4 * PART_BYTES
_FEWEST_BYTES = 1 << 12


class Plain(NamedTuple):
    """Whole sentences, and the rows that they came from, which start on that line."""

    batch: Batch
    rows: bytes
    line: int


def shared_out(
    reader: RowReader, layout: PlainRows, can_pass: Callable[[bytes], bool]
) -> Iterator[Plain | list[Sentence]]:
    """In the file's order. What has arrived of a sentence goes to the reader, so nothing waits here."""
    is_between_sentences, size = True, _MOST_BYTES
    for line, block in reader.file.whole_lines():
        start, is_allowed = 0, can_pass(block)
        while start < len(block):
            if is_between_sentences and is_allowed and not reader.is_inside_row():
                batch, taken = plain_sentences(
                    block[start : start + size], ord(layout.separator), *layout[1:]
                )
                # Where unusual sentences are many, each try should copy little.
                size = min(max(4 * taken, _FEWEST_BYTES), _MOST_BYTES)
                if taken:
                    yield Plain(batch, rows := block[start : start + taken], line)
                    start, line = start + taken, line + line_ends(rows)
                    reader.resume_at(line)
                    continue
            end = (block.find(b"\n\n", start) if is_allowed else -1) + 2
            is_between_sentences, end = end > 1, end if end > 1 else len(block)
            lines = block[start:end].decode().split("\n")[:-1]
            yield reader.checked(reader.feed(line, lines))
            start, line = end, line + len(lines)
    yield reader.checked(reader.finish())
