"""Participants' devices: their tokens, uploads in parts, and the folder uploader."""
