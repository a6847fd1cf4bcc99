"""The old home of `capmarket_core.api`."""

from capmarket_core.api import JSON_LINES, MAX_KEY_LENGTH, CommandLine, Health, KeyRequest, Outcome

__all__ = ["JSON_LINES", "MAX_KEY_LENGTH", "CommandLine", "Health", "KeyRequest", "Outcome"]
