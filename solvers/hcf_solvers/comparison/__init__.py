"""Comparisons of methods: isolated runs, a folder that survives a crash, and checks across runs."""
