"""Statistics that judge a model on participants it never heard, with no Django."""
