"""Every route of the site, with who may use it."""

from django.urls import URLResolver, get_resolver

COORDINATOR = {"coordinator"}
LISTENERS = {"annotator", "reviewer"}
OVERSEERS = {"coordinator", "reviewer", "researcher"}
EXPORTERS = {"coordinator", "researcher"}
MEMBERS = OVERSEERS | LISTENERS
SIGNED_IN = MEMBERS | {"outsider"}
ANYONE = SIGNED_IN | {"nobody"}
RULES = {
    ("get", "health sign_in invitation forgotten_password reset_password"): ANYONE,
    ("post", "sign_out"): ANYONE - {"nobody"},
    ("get", "home account change_password two_step"): SIGNED_IN,
    ("post", "new_study load_demo"): {"coordinator", "outsider"},
    ("post", "join_study accounts api_recordings"): set(),
    ("get", "study"): MEMBERS,
    ("get", "dashboard participant jobs recordings recording api_clip_audio"): OVERSEERS,
    ("get", "participants sounds sound_picture sound_audio similar_sounds"): OVERSEERS,
    ("get", "recording_audio recording_spectrogram recording_lanes"): OVERSEERS,
    ("get", "recording_overview recording_next_sound"): OVERSEERS,
    ("post", "send_sounds hide_first_steps"): OVERSEERS,
    ("post", "participants_bulk link_sheet recordings_bulk api_upload_enroll"): COORDINATOR,
    ("get", "add_device delete_study"): COORDINATOR,
    ("post", "archive_study reopen_study"): COORDINATOR,
    ("get", "manual manual_page manual_file"): ANYONE,
    # For an administrator, or whoever deleted the study.
    ("get", "download_kept_audit"): set(),
    ("get", "models model compare_models detectors"): OVERSEERS,
    ("get", "planning planning_wake_up planning_offload"): OVERSEERS,
    ("post", "replay_wake_up train_offload"): EXPORTERS,
    (
        "get",
        "settings people enroll enroll_from_table participant_details upload flags",
    ): COORDINATOR,
    ("post", "change_roles cancel_invitation set_start remove_recording"): COORDINATOR,
    ("post", "revoke_device decide_flag add_label change_label"): COORDINATOR,
    ("post", "api_study_recordings api_upload_plan"): COORDINATOR,
    ("get", "exports download_export download_table import_labels"): EXPORTERS,
    ("post", "retry_job delete_export"): EXPORTERS,
    ("post", "train choose_model set_encoder lock_model choose_goal"): {"researcher"},
    ("get", "annotate coarse fine check practise_coarse practise_fine practise_check"): LISTENERS,
    ("get", "quality agreement clip"): OVERSEERS,
    ("get", "review review_clip gold annotator shift"): {"reviewer"},
    ("post", "change_gold leave_note send_back restore_work"): {"reviewer"},
    ("get", "consent_text private_link withdraw receipts"): COORDINATOR,
    ("post", "change_status record_consent log_contact acknowledge_flags decide_held"): COORDINATOR,
    # The secret in the address is the key.
    ("get", "own_page own_audio own_upload_parts withdraw_oneself receipt"): ANYONE,
    ("post", "own_pause own_record own_delete own_severity"): ANYONE,
    ("get", "api_upload_parts api_device"): set(),
    ("get", "file_reading api_upload_state"): COORDINATOR,
    ("get", "measures counts participant_measures validation download_chart"): OVERSEERS,
    ("get", "trial api_rates api_lock api_scores api_diary"): EXPORTERS,
    ("post", "add_period change_period set_control remove_diary_entry"): EXPORTERS,
    ("get", "analyses analysis participant_analyses"): OVERSEERS,
    ("get", "api_analyses api_values api_references"): EXPORTERS,
    ("post", "change_analysis change_references train_analysis"): EXPORTERS,
    ("post", "switch_analyses change_bedrooms"): COORDINATOR,
    ("post", "clinical_events"): COORDINATOR,
    ("get", "api_reference api_schema"): SIGNED_IN,
    ("get", "api_participants api_recording_list api_clips api_labels api_predictions"): EXPORTERS,
    (
        "get",
        "api_hours api_days api_clinical_events api_rises api_models api_validation",
    ): EXPORTERS,
    ("get", "api_exports api_export api_download_export"): EXPORTERS,
    ("post", "api_import_labels"): EXPORTERS,
    ("get", "download_model"): {"researcher"},
    ("get", "guide"): {"coordinator", "reviewer"},
    ("get", "audit download_audit"): COORDINATOR,
    ("post", "api_batches"): LISTENERS,
    ("get", "api_task_audio api_task_sensors"): {"annotator"},
    ("delete", "api_answer api_batch"): {"annotator"},
}
ROUTES = {name: (method, who) for (method, names), who in RULES.items() for name in names.split()}
# What a page's scripts and players ask for, and files.
NOT_HTML = (
    "api_",
    "download",
    "health",
    "manual_file",
    "own_audio",
    "own_upload_parts",
    "recording_",
    "similar_sounds",
    "sound_",
)
PAGES = [
    name
    for name, (method, _) in ROUTES.items()
    if method == "get" and not name.startswith(NOT_HTML)
]


def parameters_by_route(resolver=None, inherited=()):
    found = {}
    for entry in (resolver or get_resolver()).url_patterns:
        parameters = (*inherited, *entry.pattern.converters)
        if isinstance(entry, URLResolver):
            found |= parameters_by_route(entry, parameters)
        else:
            found[entry.name] = parameters
    return found
