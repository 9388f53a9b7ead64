"""The pages under Measures."""
