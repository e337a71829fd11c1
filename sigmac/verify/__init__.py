"""A sparse simulator, and the check of a block encoding that is built on it."""
