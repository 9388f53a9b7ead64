"""Imports and removes what other instruments measured: a chest band, a step counter, a diary."""

from collections import Counter
from collections.abc import Sequence

from django.db import transaction

from models_ml.analyses.study.labelled_spans import stored_spans
from models_ml.analyses.study.reference_table import COLUMNS, Key, ReferenceTable
from models_ml.analyses.study.setup import forget_summaries
from models_ml.models import ReferenceValue
from models_ml.trials.tables import (
    CHANGED,
    KNOWN,
    NEW,
    TableFile,
    TableOutcome,
    store_rows,
)
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.hooks import Hook
from studyapp.models import Study, User

# Some reference values were changed or removed, so what was learned from them is in doubt.
references_changed: Hook[[Study], None] = Hook()


@transaction.atomic
def import_references(
    study: Study, file: TableFile, metric: str = "", *, replace_labels: bool = False
) -> TableOutcome:
    """Store a table's values, or its labelled spans.

    `metric` says what a column called value holds, if no column does. With `replace_labels`, the
    participants in a table of labels lose their earlier spans.
    """
    table = ReferenceTable(study, file, metric)
    if replace_labels and not table.is_of_labels:
        raise Refusal(f"{file.name} is not a table of labels, so it cannot replace any.")
    outcome = store_rows(
        study,
        file,
        table.rows,
        table.read_label if table.is_of_labels else table.read,
        what="Labelled spans" if table.is_of_labels else "Reference values",
        columns=(*COLUMNS, *(["label"] if table.is_of_labels else table.metrics)),
    )
    table.refuse_fractions()
    if replace_labels:
        earlier = stored_spans(study).filter(participant__in={key[0] for key in table.found})
        outcome.notes.append(f"{earlier.delete()[0]:,} earlier spans were removed.")
    outcome.counts.update(_store(study, table.found))
    for key, count in table.impossible.items():
        low, high = table.metrics[key].possible
        outcome.notes.append(
            f"{count:,} passed over, since {key} can only be from {low:g} to {high:g}."
        )
    if outcome.counts[CHANGED] or replace_labels:
        references_changed.run(study)
    return outcome


@transaction.atomic
def remove_references(study: Study, metrics: Sequence[str], by: User | None = None) -> int:
    """Delete the study's reference values of these metrics, and return how many there were."""
    rows = ReferenceValue.objects.filter(participant__study=study, metric__in=metrics)
    if deleted := rows.delete()[0]:
        audit.record(study, by, "remove reference values", f"{deleted} of {', '.join(metrics)}")
        forget_summaries(study)
        references_changed.run(study)
    return deleted


def _store(study: Study, found: dict[Key, float]) -> Counter[str]:
    rows = ReferenceValue.objects.filter(participant__in={key[0] for key in found})
    columns = rows.values_list("participant", "metric", "start", "end", "value")
    stored = {tuple(key): value for *key, value in columns}
    differing = {key: value for key, value in found.items() if stored.get(key) != value}
    ReferenceValue.objects.bulk_create(
        (
            ReferenceValue(participant_id=person, metric=metric, start=start, end=end, value=value)
            for (person, metric, start, end), value in differing.items()
        ),
        batch_size=2000,
        update_conflicts=True,
        update_fields=["value"],
        unique_fields=["participant", "metric", "start", "end"],
    )
    forget_summaries(study)
    states = Counter(CHANGED if key in stored else NEW for key in differing)
    return states + Counter({KNOWN: len(found) - len(differing)})
