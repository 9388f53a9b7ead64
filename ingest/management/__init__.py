"""The `tussis` commands of ingest."""
