"""Learners that correct their weights after each sentence."""
