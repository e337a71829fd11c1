"""Solving A u = b: classically, by VQLS and by QSVT."""
