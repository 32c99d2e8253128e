"""One reader for each format. A reader lists what the file says, and leaves merging to others."""
