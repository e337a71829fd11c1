"""What a matrix is decomposed into: strings, things, and lists of them."""
