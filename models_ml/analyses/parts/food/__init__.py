"""Finds bites and swallows in audio, and learns them from labels (Kalantarian 2016)."""
