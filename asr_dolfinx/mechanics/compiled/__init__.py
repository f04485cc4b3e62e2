"""The numba back end: compiled loops that accelerate the explicit step, and hold no physics."""
