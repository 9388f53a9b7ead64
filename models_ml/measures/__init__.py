"""Counts coughs by hour and day, finds rises, and validates the counts against people's."""
