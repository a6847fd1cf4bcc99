"""Reading tables as people save them, for case files and uploads alike."""
