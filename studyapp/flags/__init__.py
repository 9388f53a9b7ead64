"""Flags that tell a coordinator which participants need attention."""
