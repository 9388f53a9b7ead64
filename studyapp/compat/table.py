"""Where the modules and names of earlier releases are now.

A row is `"old.module": "new.module"`, or `"old.module:name": "new.module:name"` for a name that
was renamed or did not go with its module. Add a row for every move, and never remove one.
"""

MOVED: dict[str, str] = {
    "studyapp.checks": "studyapp.config.checks",
    "studyapp.environment": "studyapp.config.environment",
    "studyapp.home": "studyapp.config.data_folder",
}
