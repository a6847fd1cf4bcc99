"""The routes, one module to a topic, each with a function that builds its router."""
