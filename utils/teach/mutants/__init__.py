"""Bugs that are planted in a solution, to show that they lose points."""
