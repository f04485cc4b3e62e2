"""Other people's tables, read in three steps: `grid`, `columns` and `quantities`."""
