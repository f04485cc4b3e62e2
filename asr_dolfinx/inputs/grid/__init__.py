"""Step 1: from a file to a grid of cells."""
