"""Networks, and transformers as teachers."""
