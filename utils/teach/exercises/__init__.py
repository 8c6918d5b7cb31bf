"""Pencil exercises, whose answers come from the real code."""
