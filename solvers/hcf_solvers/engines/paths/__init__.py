"""The LP on paths, for sparse graphs."""
