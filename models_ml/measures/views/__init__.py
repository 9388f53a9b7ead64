"""The pages of counts and validation, under Cough rates."""
