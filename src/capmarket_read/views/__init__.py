"""The live views: the read model's rows as the monitor keeps them in Redis.

Everything in them can be rebuilt from the journals.
"""
