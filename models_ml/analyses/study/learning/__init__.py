"""Trains an analysis on reference values, and stores, supplies and erases its model."""
