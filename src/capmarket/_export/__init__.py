"""Writing a live market as a case."""
