"""Where the modules and names of earlier releases are now.

A row is `"old.module": "new.module"`, or `"old.module:name": "new.module:name"` for a name that
was renamed or did not go with its module. Add a row for every move, and never remove one.
"""

MOVED: dict[str, str] = {
    "studyapp.access": "studyapp.web.access",
    "studyapp.api": "studyapp.web.api_base",
    "studyapp.api:AnyAccept": "studyapp.web.api_base:AcceptAnyMediaType",
    "studyapp.api_reference": "studyapp.web.openapi",
    "studyapp.charts": "studyapp.web.charts",
    "studyapp.checks": "studyapp.config.checks",
    "studyapp.environment": "studyapp.config.environment",
    "studyapp.forms": "studyapp.web.forms",
    "studyapp.home": "studyapp.config.data_folder",
    "studyapp.limits": "studyapp.web.limits",
    "studyapp.limits:Limits": "studyapp.web.limits:RequestLimits",
    "studyapp.links": "studyapp.web.links",
    "studyapp.middleware": "studyapp.web.middleware",
    "studyapp.refusals": "studyapp.web.refusals",
    "studyapp.tokens:WithoutTokens": "studyapp.tokens:SecretHidingFormatter",
}
