"""Marches any `Problem` on any `Grid`. Knows no fabric and no file."""
