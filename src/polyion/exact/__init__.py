"""The exact solution for interactions up to the second neighbour."""
