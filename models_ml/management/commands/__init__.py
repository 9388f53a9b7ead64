"""One module for each `tussis` command of models_ml."""
