"""One module for each concept, with its row types, its projection and its result tables."""
