"""Tasks, methods, training runs and evaluation."""
