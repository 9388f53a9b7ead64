"""Where models_ml joins exports, flags and the quick check. `studyapp.hooks` explains hooks."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

from studyapp.hooks import Collector, Hook

if TYPE_CHECKING:
    from annotation.exports.selection import Selection
    from annotation.exports.table_definition import File, Table
    from annotation.queue.excerpts import ExcerptOffer
    from ingest.models import Clip
    from studyapp.models import Study

# Up to this many excerpts for a quick check, in the order to hear them. The study is locked.
next_excerpts: Collector[[Study, int], ExcerptOffer] = Collector()
# When the sample that the quick check now plays began, if there is one.
sample_began: Collector[[Study], datetime] = Collector()
# This clip has just been flagged as private. Its recording is locked.
clip_made_private: Hook[[Clip], None] = Hook()
# An export with these options is about to be written, so bring what it reads up to date.
before_export: Hook[[Study, dict[str, Any]], None] = Hook()
# The API is about to list a table with these options, so bring what it reads up to date.
before_query: Hook[[Study, dict[str, Any]], None] = Hook()
# More tables, after annotation's own.
export_tables: Collector[[], Table] = Collector()
# More files, after annotation's own.
export_files: Collector[[Selection], File] = Collector()
# More of the datasheet, in Markdown.
datasheet_sections: Collector[[Selection], str] = Collector()
