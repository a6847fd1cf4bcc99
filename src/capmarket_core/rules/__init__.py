"""The market rules, as pure functions over whole kW and whole cents. No I/O and no clock."""
