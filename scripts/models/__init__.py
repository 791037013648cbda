"""Builds the bundled models."""
