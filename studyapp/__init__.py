"""The site's base: settings, accounts, studies, participants, jobs and the server itself."""

from studyapp.compat import finder

finder.install()
