"""Where the modules and names of earlier releases are now.

A row is `"old.module": "new.module"`, or `"old.module:name": "new.module:name"` for a name that
was renamed or did not go with its module. Add a row for every move, and never remove one.
"""

MOVED: dict[str, str] = {
    "studyapp.access": "studyapp.web.access",
    "studyapp.api": "studyapp.web.api_base",
    "studyapp.api:AnyAccept": "studyapp.web.api_base:AcceptAnyMediaType",
    "studyapp.api_reference": "studyapp.web.openapi",
    "studyapp.backups": "studyapp.server.backups",
    "studyapp.backups.restoring": "studyapp.server.backups.restoring",
    "studyapp.backups.rows": "studyapp.server.backups.rows",
    "studyapp.backups.writing": "studyapp.server.backups.writing",
    "studyapp.charts": "studyapp.web.charts",
    "studyapp.checks": "studyapp.config.checks",
    "studyapp.database": "studyapp.server.database",
    "studyapp.environment": "studyapp.config.environment",
    "studyapp.forms": "studyapp.web.forms",
    "studyapp.home": "studyapp.config.data_folder",
    "studyapp.limits": "studyapp.web.limits",
    "studyapp.limits:Limits": "studyapp.web.limits:RequestLimits",
    "studyapp.links": "studyapp.web.links",
    "studyapp.middleware": "studyapp.web.middleware",
    "studyapp.outages": "studyapp.server.outages",
    "studyapp.outages:may_pass": "studyapp.server.outages:is_temporary",
    "studyapp.refusals": "studyapp.web.refusals",
    "studyapp.serving": "studyapp.server.serving",
    "studyapp.serving.address": "studyapp.server.serving.address",
    "studyapp.serving.processes": "studyapp.server.serving.processes",
    "studyapp.serving.supervisor": "studyapp.server.serving.supervisor",
    "studyapp.serving.web_log": "studyapp.server.serving.web_log",
    "studyapp.storage": "studyapp.server.storage",
    "studyapp.storage.key_check": "studyapp.server.storage.key_check",
    "studyapp.storage.local": "studyapp.server.storage.local",
    "studyapp.storage.s3": "studyapp.server.storage.s3",
    "studyapp.tokens:WithoutTokens": "studyapp.tokens:SecretHidingFormatter",
    "studyapp.upgrading": "studyapp.server.upgrades",
    "studyapp.verifying": "studyapp.server.verification",
}
