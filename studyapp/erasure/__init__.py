"""Withdrawal, erasing a participant's data at their wish, and deleting a whole study."""
