"""The rewrites of the IR, one a file. Each takes a graph and returns one that means the same system."""
