"""What a run reads off its model, writes into its folder and tells its user."""
