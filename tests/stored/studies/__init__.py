"""The studies that `make.py` stores, built through the doors that users have."""
