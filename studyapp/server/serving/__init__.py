"""Starts and supervises the processes behind `tussis serve` and `tussis worker`."""
