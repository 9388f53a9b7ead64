"""Trains an analysis on reference values or labels, and stores, supplies and erases its model."""
