"""The market's HTTP API. It checks who asks and what they send, and holds no market rule.

`app.create_app` builds it. `models` needs no server package, so that the client can share it.
"""
