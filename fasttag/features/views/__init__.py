"""What a template can see of a word: its spelling, lists, patterns and vectors."""
