"""From graphs, matrices, frames and points to an instance."""
