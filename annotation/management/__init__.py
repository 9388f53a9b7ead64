"""The `tussis` commands of annotation."""
