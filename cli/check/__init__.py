"""`ripstop check`: what a case will cost, and pictures of its solid or its mesh."""
