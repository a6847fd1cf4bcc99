"""The web console: static files that reach a market only through the HTTP API."""

from pathlib import Path

FILES = Path(__file__).parent / "static"
