"""Coverage-guided fuzzing. A target has `seeds()`, and `run(data, scratch)`, which may raise FasttagError."""
