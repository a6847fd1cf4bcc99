"""What runs the live market on one machine, or in containers."""
