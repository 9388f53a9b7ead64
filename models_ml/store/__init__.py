"""A study's models in use: the active one, their files, stored features, and scoring."""
