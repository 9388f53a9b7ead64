"""Charts of episodes by day and by hour of the day, for a study or one participant."""
