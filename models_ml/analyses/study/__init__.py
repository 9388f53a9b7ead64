"""Runs analyses in a study, and stores, shows, compares and exports their values."""
