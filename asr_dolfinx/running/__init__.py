"""One run of a case: its test set-up and its timeline."""
