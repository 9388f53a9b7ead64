"""The pages of rates, and of a trial's periods and tables."""
