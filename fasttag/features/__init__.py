"""Feature templates, the views that they name, and the reference extractor."""
