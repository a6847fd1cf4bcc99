"""The market's HTTP API. It checks who asks and what they send, and holds no market rule.

`app.create_app` builds it. Its bodies are in `capmarket_core.api`, which the client shares.
"""
