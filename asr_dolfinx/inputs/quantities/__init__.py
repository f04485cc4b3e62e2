"""Step 3: from named columns to a quantity."""
