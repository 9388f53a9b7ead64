"""Imports labels that were made elsewhere."""
