"""From .pde sources and matrix files to the IR."""
