"""Scoring a method, the result file that this gives, and checking one."""
