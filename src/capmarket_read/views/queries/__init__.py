"""The reads that `Views` offers, by topic. Each is also a route of the gateway."""
