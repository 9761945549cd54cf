"""The wall model in two and three dimensions: a cloth of any shape, embedded in a mesh."""
