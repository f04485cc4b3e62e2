"""The mesh that a model takes: checking it, and dividing it among the ranks."""
