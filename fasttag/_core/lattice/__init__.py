"""Viterbi and forward-backward. They see scores, and never a feature."""
