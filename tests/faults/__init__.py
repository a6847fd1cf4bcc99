"""Orders stream in while every part of the market is killed in turn."""
