"""From files and pipes to lines of UTF-8, and back to files."""
