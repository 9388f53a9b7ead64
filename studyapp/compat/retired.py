"""What earlier releases offered and Tussis no longer uses, built on what replaced it."""

ROUTINE_KINDS = ("ingest", "sensors", "score", "summary", "measure")
