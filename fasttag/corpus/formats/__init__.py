"""A module for each format, with its recogniser, reader and writer. `registry` has a line for each."""
