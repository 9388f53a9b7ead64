"""Where one part of models_ml joins in another's work. `studyapp.hooks` explains hooks."""

from collections.abc import Collection

from studyapp.hooks import Hook
from studyapp.models import Study

# An analysis, given by name, now shows other values for the participants with these ids.
values_changed: Hook[[Study, str, Collection[int]], None] = Hook()
