"""Good trees at any size, with no proof."""
