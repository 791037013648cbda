"""Plain text into sentences and words."""

from fasttag.text.tokenizer import Segmented, Tokenizer

__all__ = ["Segmented", "Tokenizer"]
