"""Labels, and the events that people's marks add up to."""
