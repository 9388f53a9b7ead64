"""Template tags through which models_ml adds panels to the pages of earlier apps."""
