"""Tables, workbooks, the journal of a long run, and models for other solvers."""
