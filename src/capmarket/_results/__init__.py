"""What a run leaves: its history, and the tables and files drawn from that."""
