"""Kernels on float arrays in SI units: no pint, no files."""
