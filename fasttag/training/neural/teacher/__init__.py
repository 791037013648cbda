"""Learning from a teacher, which labels plain text for a student. docs/teacher.md describes it."""
