"""Measures fasttag beside python-crfsuite, rustling and NLTK. Run it as `python -m scripts.bench`."""
