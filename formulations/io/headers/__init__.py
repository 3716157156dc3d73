"""What the words of a header mean: which parameter, and in which unit."""
