"""The forward market: a descending clock buys a future period's capacity for all its load."""
