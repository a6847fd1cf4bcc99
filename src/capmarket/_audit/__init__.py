"""Exporting a live market's journal, and replaying it offline to confirm or dispute its figures."""
