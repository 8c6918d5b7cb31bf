"""Runs the graded suite, scores it, and makes labs and mutants of the tree."""
