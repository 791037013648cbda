"""Training: `train`, and one module for each model family."""
