"""Each turn, cell and birth is a small observation that a dialect allows or forbids."""
