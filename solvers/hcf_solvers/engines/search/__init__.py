"""The exact search: branch and bound over the vertex sets of clusters."""
