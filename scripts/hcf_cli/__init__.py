"""The hcf command."""
