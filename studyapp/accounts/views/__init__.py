"""The pages for signing in, one's own account, and a study's members."""
