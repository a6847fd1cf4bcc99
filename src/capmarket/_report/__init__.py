"""Reports: single HTML files that open without a network."""
