"""Template tags through which ingest adds panels to the pages of earlier apps."""
