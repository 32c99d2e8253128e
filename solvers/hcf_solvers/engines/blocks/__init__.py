"""Bounds for dense graphs that are too large for the whole LP on triples: groups and blocks."""
