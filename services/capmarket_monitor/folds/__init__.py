"""What each service's events do to the views. A fact is taken from one stream only."""
