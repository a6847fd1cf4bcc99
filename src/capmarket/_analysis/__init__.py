"""Studies: comparing two runs, sweeping an input over many, and pricing scenarios of totals."""
