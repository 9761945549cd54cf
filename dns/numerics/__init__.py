"""Pointwise textbook physics: pure functions of values, for every dimension and back end."""
