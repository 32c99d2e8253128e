"""The Pyomo model on triples, as its user left it, under the first-order method."""
