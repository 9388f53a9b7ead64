"""One module for each `tussis` command of annotation."""
