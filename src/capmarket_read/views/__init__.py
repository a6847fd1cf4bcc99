"""The live views in Redis: their models, their keys, and the reader that guards them.

The monitor writes the views, and everything in them can be rebuilt from the journals.
"""
