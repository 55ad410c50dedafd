"""From kernels, which are plain functions, to machine code."""
