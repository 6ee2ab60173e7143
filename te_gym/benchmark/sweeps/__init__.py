"""Suites of methods, tasks and seeds, and how they are run."""
