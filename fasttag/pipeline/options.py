"""The options of `tag`, and the output format that follows from them."""

from dataclasses import dataclass

from fasttag.corpus.formats.registry import WRITABLE_FORMATS, extension_of, format_by_extension
from fasttag.errors import UsageError

OUTPUT_FORMATS = tuple(sorted({*WRITABLE_FORMATS, "csv"}))
# The formats of annotation tools, which take spans and nothing else.
SPAN_FORMATS = ("doccano", "label-studio")
# The formats that can hold confidences and several layers, or that need neither.
_WIDE_FORMATS = ("conll", "conllu", "csv", *SPAN_FORMATS)


@dataclass(frozen=True)
class TagOptions:
    """The command's flags, and two facts about its model."""

    format: str | None = None
    label: str | None = None
    columns: str | None = None
    encoding: str | None = None
    to: str | None = None
    wrapped: bool = False
    presegmented: bool = False
    confidence: bool = False
    nbest: int | None = None
    threads: int = 1
    # Whether the model file has several layers. They are then written under their names.
    layered: bool = False
    # Whether `--label` has picked more than one of them.
    picks_several: bool = False

    def __post_init__(self) -> None:
        if self.to and not self._has_room(self.to):
            if self.nbest:
                raise UsageError(f"{self.to} has no room for --nbest; use --to jsonl")
            extra = "--confidence" if self.confidence else "several layers"
            raise UsageError(f"{self.to} has no room for {extra}; use --to jsonl, csv or conll")
        if self.wrapped and self.format not in (None, "text", "table", "jsonl", "parquet"):
            raise UsageError(f"--wrapped is for plain text, not for {self.format}")
        if self.wrapped and self.presegmented:
            raise UsageError("--wrapped joins lines and --presegmented keeps them apart; give only one")

    def output_format(self, input_format: str) -> str:
        """The format of `--to`, or else the default for this input."""
        if self.to:
            return self.to
        default = "slash" if input_format in ("text", "tokens", "ptb") else input_format
        return default if default in WRITABLE_FORMATS and self._has_room(default) else "jsonl"

    def _has_room(self, format: str) -> bool:
        if format == "jsonl":
            return True
        if self.nbest:
            return False
        return format in _WIDE_FORMATS or not (self.confidence or self.picks_several)


def format_named_by(output: str, input_format: str) -> str | None:
    """The format that the extension of an output file asks for, if any."""
    extension = extension_of(output)
    # A spreadsheet with a token in each row keeps its layout, and gains a column.
    if extension == ".csv" and input_format != "conll":
        return "csv"
    format = format_by_extension(output)
    return format if format in WRITABLE_FORMATS and format != "tokens" and extension != ".json" else None
