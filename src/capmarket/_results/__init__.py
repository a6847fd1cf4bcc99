"""What a run leaves: its rows, and the tables and files drawn from them."""
