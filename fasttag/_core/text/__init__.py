"""Plain text into sentences and words."""
