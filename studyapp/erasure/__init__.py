"""Withdrawal, and erasing a participant's data at their wish."""
