"""Registers annotation's jobs and summaries, and its part in the work of earlier apps."""

from django.apps import AppConfig
from django.db.models import Model

from studyapp import hooks


class AnnotationConfig(AppConfig):
    name = "annotation"

    def ready(self) -> None:
        # Importing `jobs`, `summaries` and `progress` registers what they declare.
        from annotation import erasure, first_steps, jobs, stored_files  # noqa: F401
        from annotation.answers import bulk_settling, flags
        from annotation.events import labels, player_lanes, rebuilding
        from annotation.quality import summaries  # noqa: F401
        from annotation.queue import funnel, new_clips, progress, retargeting  # noqa: F401
        from ingest import hooks as ingest_hooks

        hooks.study_created.register(labels.add_standard_labels)
        hooks.settings_changed.register(bulk_settling.follow_settings, retargeting.follow_target)
        hooks.target_ties.register(retargeting.ties_to_target)
        hooks.label_keys.register(labels.keys_of)
        hooks.periodic.register(bulk_settling.settle_where_due)
        hooks.is_large.register(funnel.is_large)
        hooks.first_steps.register(first_steps.steps)
        hooks.demo_steps.register(_demo_steps)
        hooks.stored_files.register(stored_files.files_of)
        hooks.ids_held_elsewhere.register(_tables_held_by_browsers)
        hooks.erase_exports.register(erasure.erase_exports)

        ingest_hooks.clips_cut.register(new_clips.queue_new_clips)
        ingest_hooks.clips_replaced.register(new_clips.keep_place_in_the_draw)
        ingest_hooks.clips_in_use.register(new_clips.clips_in_use)
        ingest_hooks.player_lanes.register(player_lanes.lanes_of)
        ingest_hooks.withheld_spans.register(flags.private_spans)
        ingest_hooks.before_recording_removed.register(rebuilding.refuse_if_labelled)
        ingest_hooks.before_recording_erased.register(erasure.count_answers)


def _demo_steps() -> list[hooks.DemoStep]:
    from annotation import demo  # Only now, since it loads SciPy.

    return [demo.add_answers]


def _tables_held_by_browsers() -> list[type[Model]]:
    from annotation.models import Task

    return [Task]
