"""Serves docs/ as the manual: its pages, its search, and the section for each page of the site."""
