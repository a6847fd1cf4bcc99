"""Case folders: reading them, and turning them into commands."""
