"""Memory, the hash, tokens as bytes, and the choice of instruction set."""
