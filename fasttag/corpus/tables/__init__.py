"""Tables with a text in each row, which `tag` reads, and the rows that it writes."""
