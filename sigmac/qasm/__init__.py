"""Circuits to text for each target, and users' programs back in."""
