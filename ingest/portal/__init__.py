"""A participant's own page, where they hear, pause and delete their data."""
