"""What shows a market: projections of its journals, their store in Redis, and explanations."""
