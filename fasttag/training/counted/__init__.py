"""Learners that count."""
