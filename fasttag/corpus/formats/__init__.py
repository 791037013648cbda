"""A module for each format, with its recogniser, reader and writer. `registry` lists them."""
