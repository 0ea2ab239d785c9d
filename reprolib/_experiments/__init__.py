"""Grids of methods and problems, and the statistics of their results."""
