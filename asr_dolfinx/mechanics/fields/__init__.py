"""A body's state and what follows from it, as users read and write them."""
