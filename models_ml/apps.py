"""Registers the jobs and summaries of models_ml, and its part in the work of earlier apps."""

from django.apps import AppConfig

from studyapp import hooks


class ModelsConfig(AppConfig):
    name = "models_ml"

    def ready(self) -> None:
        # Importing `jobs` and `summaries` registers what they declare.
        from annotation import hooks as annotation_hooks
        from ingest import hooks as ingest_hooks
        from models_ml import erasure, exports, first_steps, jobs, stored_files  # noqa: F401
        from models_ml.cohort import totals  # noqa: F401
        from models_ml.measures import rates, rises
        from models_ml.planning.battery import study_figures  # noqa: F401
        from models_ml.planning.runs import erase_planning_runs
        from models_ml.sampling import drawing, locks, stored_tallies
        from models_ml.sounds import listing
        from models_ml.store import (
            early_features,
            features,
            late_motion,
            player_lanes,
            stale_scores,
        )
        from models_ml.training import schedule, summaries  # noqa: F401
        from models_ml.trials import exports as trial_exports

        hooks.settings_changed.register(stale_scores.follow_settings, rates.follow_settings)
        hooks.target_ties.register(locks.ties_to_target)
        hooks.participant_changed.register(rates.follow_participant)
        hooks.flag_checks.register(rises.rise_findings)
        hooks.periodic.register(
            schedule.retrain_where_due,
            schedule.score_where_due,
            rates.measure_where_due,
            stored_tallies.tally_where_due,
            listing.list_where_due,
        )
        hooks.first_steps.register(first_steps.steps)
        hooks.demo_steps.register(_demo_steps)
        hooks.stored_files.register(stored_files.files_of)
        hooks.erase_from_models.register(erasure.erase_from_models, erasure.keep_day_0)
        hooks.erase_measures.register(erasure.erase_measures, erase_planning_runs)
        hooks.retrain_after_erasure.register(erasure.retrain_after_erasure)

        ingest_hooks.decoding.register(early_features.hear_decoding)
        ingest_hooks.clips_cut.register(schedule.score_new_clips)
        ingest_hooks.sensors_changed.register(late_motion.follow_sensors)
        ingest_hooks.player_lanes.register(player_lanes.lanes_of)
        ingest_hooks.score_lanes.register(player_lanes.score_lanes_of)
        ingest_hooks.before_recording_removed.register(features.forget_features)
        ingest_hooks.before_recording_erased.register(erasure.erase_features)

        annotation_hooks.next_excerpts.register(drawing.next_excerpts)
        annotation_hooks.sample_began.register(locks.sample_began)
        annotation_hooks.before_export.register(exports.prepare_export)
        annotation_hooks.before_query.register(exports.prepare_query)
        annotation_hooks.export_tables.register(exports.tables, trial_exports.tables)
        annotation_hooks.datasheet_sections.register(trial_exports.datasheet_section)
        annotation_hooks.export_files.register(exports.feature_files)

        _register_analyses()
        _register_sleep()
        _register_learning()


def _register_analyses() -> None:
    # Importing `overview` registers its summary.
    from annotation import hooks as annotation_hooks
    from ingest import hooks as ingest_hooks
    from models_ml.analyses.study import erasure, exports, overview, schedule

    hooks.periodic.register(schedule.analyse_where_due)
    hooks.is_large.register(overview.has_many_runs)
    hooks.erase_measures.register(erasure.erase_analyses)

    ingest_hooks.clips_cut.register(schedule.follow_audio)
    ingest_hooks.sensors_changed.register(schedule.follow_sensors)
    ingest_hooks.before_recording_removed.register(erasure.forget_recording)

    annotation_hooks.export_tables.register(exports.tables)
    annotation_hooks.datasheet_sections.register(exports.datasheet_section)


def _register_learning() -> None:
    from annotation import hooks as annotation_hooks
    from models_ml.analyses.study import references, suppliers
    from models_ml.analyses.study.learning import erasure, stored

    suppliers.SUPPLIERS["model"] = stored.ModelSupplier
    references.references_changed.register(erasure.follow_references)
    annotation_hooks.clip_made_private.register(erasure.follow_private_clip)
    hooks.erase_from_models.register(erasure.erase_analysis_models)
    hooks.stored_files.register(stored.files_of)


def _register_sleep() -> None:
    from ingest import hooks as ingest_hooks
    from models_ml.analyses.study.sleep import bedrooms, measured, suppliers
    from models_ml.analyses.study.suppliers import SUPPLIERS
    from models_ml.hooks import values_changed

    SUPPLIERS.update(
        detections=suppliers.Detections, beside=suppliers.Beside, usual_sleep=suppliers.UsualSleep
    )
    values_changed.register(bedrooms.follow_values, measured.follow_values)
    ingest_hooks.before_recording_removed.register(bedrooms.follow_removal)


def _demo_steps() -> list[hooks.DemoStep]:
    from models_ml import demo
    from models_ml.analyses.study.demo import add_analyses, add_signals

    # Analyses come after the lock, which decides whose detections a night uses.
    return [demo.add_model, add_signals, demo.add_measures, add_analyses, demo.add_sample]
