"""Whole jobs, as the command line and the Python interface offer them."""
