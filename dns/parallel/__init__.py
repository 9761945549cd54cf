"""Ranks, the block of cells that each one owns, and the halos between blocks."""
