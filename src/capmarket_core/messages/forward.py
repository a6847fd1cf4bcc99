"""The forward market: its clock auction, commitments, coverage and settlement."""
