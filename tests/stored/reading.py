"""What is read from a stored study: by the release that stores it, and again by every later one."""

EVERYTHING = ("--answers", "--predictions", "--measures", "--splits", "--motion")
PASSWORD = "only in this test"
# The export of each study, by the name of its file. Release 0.1 has only the first.
EXPORTS = {"export.zip": "stored", "export-meals.zip": "meals"}
# Endpoints under /api/v1/studies/, whose JSON is kept in figures.json.
FIGURES = (
    "stored/rates/",
    "stored/lock/",
    "stored/validation/",
    "stored/models/",
    "stored/rises/",
    "stored/references/",
    "meals/models/",
    "meals/analyses/",
)
