"""Adapters for other libraries. Each needs the extra of its name, and nothing else in fasttag imports it."""
