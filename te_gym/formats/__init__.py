"""Readers for the field's files. `networks` and `matrices` find the format from the content."""
