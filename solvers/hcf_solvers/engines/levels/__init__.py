"""Lower bounds from the LPs on levels."""
