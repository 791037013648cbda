"""Learners that maximise the likelihood of the labels."""
