"""Running a reduced model, with its formulas or without."""
