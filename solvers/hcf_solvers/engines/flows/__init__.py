"""A lower bound for large graphs, from flows that are packed into the similarities."""
