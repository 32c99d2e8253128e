"""Bounds for dense graphs that are too large for the whole LP on triples: bundles and blocks."""
