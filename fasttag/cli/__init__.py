"""The command line: one module a command. They parse and print, and leave the work to the library."""
