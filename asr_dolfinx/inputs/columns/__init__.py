"""Step 2: from a grid to named columns."""
