"""Bounds from the LP on triples, with proofs that the checker follows."""
