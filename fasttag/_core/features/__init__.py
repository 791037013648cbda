"""From words to keys, and from keys to rows of weights."""
