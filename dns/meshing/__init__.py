"""From a case's fabric to a grid, a gridded solid and a `Problem`; plans and warnings."""
