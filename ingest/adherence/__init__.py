"""Compares what participants recorded with what the study expects of them."""
