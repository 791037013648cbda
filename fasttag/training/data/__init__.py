"""From sentences to frozen training data: states, the lexicon and feature keys."""
