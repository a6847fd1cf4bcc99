"""Folds the journals into the live views in Redis, and raises alerts.

Two feeds share one projector: `embedded.StoreFeed` and `faust_app.run_monitor`.
"""
