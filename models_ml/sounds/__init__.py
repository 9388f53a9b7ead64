"""Browsing and hearing what people marked and what the model found."""
