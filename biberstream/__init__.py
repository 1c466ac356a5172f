"""A drop-in replacement for biber, built from stages that scripts can chain."""
