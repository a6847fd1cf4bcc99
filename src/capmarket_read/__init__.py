"""The read model: journals are folded by projections into typed rows, and all else reads those.

The monitor keeps the rows in Redis (`views`), and a case keeps them in memory (`memory`).
"""
