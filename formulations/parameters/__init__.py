"""Declare parameters, read their values as people write them, and check them."""
