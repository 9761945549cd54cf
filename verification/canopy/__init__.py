"""Checks of the wall model on meshes. Each takes `quick`, which selects smaller meshes."""
