"""Reads, tags and writes a stream, on several threads."""
