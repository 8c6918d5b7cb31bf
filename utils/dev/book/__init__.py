"""Draws the pictures of the book in docs/book."""
