"""From a problem to the kernels' arrays, and from a plan back to a schedule."""
