"""Enrolling participants, their consent and status, and their encrypted identities."""
