"""Solving any program with generated rows, whatever it models, on any back end."""
