"""The `tussis` commands of models_ml."""
