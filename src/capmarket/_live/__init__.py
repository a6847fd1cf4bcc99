"""The live market: each service wired to its runtime, as one process."""
