"""A whole month is played while every part of the market is killed in turn."""
