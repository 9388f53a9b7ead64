"""Registers ingest's jobs, and its part in studyapp's work."""

from django.apps import AppConfig

from studyapp import hooks


class IngestConfig(AppConfig):
    name = "ingest"

    def ready(self) -> None:
        # Importing `jobs` registers what it declares.
        from ingest import erasure, first_steps, jobs, stored_files  # noqa: F401
        from ingest.adherence import activity, flags, totals
        from ingest.devices import partial_uploads
        from ingest.recordings import cutting, quarantine
        from studyapp.participants.activity import activity_of

        hooks.settings_changed.register(
            cutting.follow_settings, quarantine.read_again_with_new_columns
        )
        hooks.participant_changed.register(quarantine.reconsider_quarantined, totals.follow_zone)
        hooks.flag_checks.register(flags.findings)
        activity_of.register(activity.activities)
        hooks.periodic.register(cutting.cut_where_due, partial_uploads.discard_abandoned_uploads)
        hooks.first_steps.register(first_steps.steps)
        hooks.demo_steps.register(_demo_steps)
        hooks.stored_files.register(stored_files.files_of)
        hooks.erase_recordings.register(erasure.erase_recordings)


def _demo_steps() -> list[hooks.DemoStep]:
    from ingest import demo  # Only now, since it loads SciPy.

    return [demo.add_recordings, demo.add_sensor_data]
