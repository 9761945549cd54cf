"""Triangles and tetrahedra, the cloth that cuts them, and the control volumes that follow."""
