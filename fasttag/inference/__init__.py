"""From a Model to labels and probabilities."""
