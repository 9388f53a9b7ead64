"""A study as a whole: creating it, its settings, dashboard and summaries, and the demo."""
