"""The classes F at which a hierarchy may stop, one to a file."""
