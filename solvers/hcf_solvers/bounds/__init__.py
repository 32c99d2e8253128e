"""The paths under which two of the engines were released."""
