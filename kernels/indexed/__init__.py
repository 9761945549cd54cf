"""Kernels over lists of items, such as a mesh's vertices and edges, which read through indices."""
