"""Template tags through which annotation adds panels to the pages of earlier apps."""
