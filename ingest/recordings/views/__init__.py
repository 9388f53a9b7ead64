"""The pages that list, show and upload recordings, and a coordinator's actions on them."""

from ingest.recordings.views.actions import act_on_selected, decide_held, remove, set_start
from ingest.recordings.views.pages import recording_list, recording_page
from ingest.recordings.views.uploading import file_reading, upload_page

__all__ = [
    "act_on_selected",
    "decide_held",
    "file_reading",
    "recording_list",
    "recording_page",
    "remove",
    "set_start",
    "upload_page",
]
