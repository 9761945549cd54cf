"""Reads the files that hold solids: stacks, pictures, folders of slices and surfaces."""
