"""Commands and events, as pydantic models that travel as JSON."""
