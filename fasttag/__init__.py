"""A fast, accurate sequence tagger."""
