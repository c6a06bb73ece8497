"""A simulated bond market with a known true curve. None of it is real."""
