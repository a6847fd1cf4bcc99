"""Runs the read model's projections over the journals, and keeps their rows in Redis.

Two feeds share one projector: `embedded.StoreFeed` and `faust_app.run_monitor`.
"""
