"""The `tussis` commands of studyapp, and the base class of all commands."""
