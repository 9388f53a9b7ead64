"""A study of any size, as rows with no audio behind them: 90 days, 2.3% heard."""

import random
from datetime import timedelta

import numpy as np
from django.db import connection, transaction
from django.utils import timezone

from annotation.models import Answer, ClipStatus, Event, Mark, QueueEntry, Task
from ingest.adherence.totals import recount
from models_ml.evaluation.results import Results
from models_ml.measures.rates import measure
from models_ml.sounds.listing import list_sounds
from models_ml.store.active_model import active_model
from models_ml.store.model_files import save_results
from studyapp.models import AuditEntry, Job
from tests.benchmarks.scratch_site import recordings_at

PEOPLE, DAYS, CLIPS_EACH, ANNOTATORS, HEARD = 16, 90, 10, 4, 0.023
# One clip in so many has a detection. For coughs that is about three for each true episode.
DETECTED = {"cough": 23, "throat_clearing": 37, "speech": 7}
# Worked out from the clip's id, so that both databases get the same values.
CHANCE = "((clip_id * {0}) % 1000003) / 1000003.0"


@transaction.atomic
def fill(lab, clips, head_count=PEOPLE):
    began = timezone.localdate() - timedelta(DAYS)
    people = [lab.participant(f"P{number}", enrolled_on=began) for number in range(head_count)]
    for person in people:
        _recordings(lab, person, clips // CLIPS_EACH // head_count)
    _clips(lab.study, active_model(lab.study))
    others = (lab.person(f"annotator{n}", "annotator") for n in range(ANNOTATORS - 1))
    _answers(lab, [lab.annotator.user, *(one.user for one in others)], round(HEARD * clips))
    _analyse()
    for person in people:
        recount(person)
        measure(person)
        list_sounds(person)
    Job.objects.update(state="done")
    _analyse()


def _analyse():
    if connection.vendor == "postgresql":  # It does so by itself, within a minute.
        connection.cursor().execute("ANALYZE")


def _recordings(lab, person, count):
    lab.token(person.code)
    first = person.midnight(person.enrolled_on)
    made = recordings_at(person, (first + timedelta(DAYS) * n / count for n in range(count)))
    Job.objects.bulk_create(
        Job(study=lab.study, kind="ingest", subject=one.pk, queue="ingest", state="done")
        for one in made
    )


def _clips(study, model):
    places = " UNION ALL ".join(f"SELECT {place} AS place" for place in range(CLIPS_EACH))
    found = " UNION ALL ".join(
        f"SELECT '{label}' AS label_key, {one_in} AS one_in" for label, one_in in DETECTED.items()
    )
    statements = f"""
        INSERT INTO ingest_segment (recording_id, start, "end")
            SELECT id, 0, 1456000 FROM ingest_recording;
        INSERT INTO ingest_clip (recording_id, kind, start, "end")
            SELECT id, 'kept', place * 144000, place * 144000 + 160000
            FROM ingest_recording CROSS JOIN ({places}) places ORDER BY id, place;
        INSERT INTO annotation_clipstatus (clip_id, study_id, participant_id, from_silence,
                imported, flag, flag_upheld, review, hearings, contested, gold, stale)
            SELECT clip.id, study_id, participant_id, FALSE, FALSE, '', FALSE, '', 0, FALSE, FALSE,
                FALSE
            FROM ingest_clip clip JOIN ingest_recording recording ON recording.id = recording_id;
        INSERT INTO annotation_queueentry (clip_id, study_id, participant_id, stage, purpose, state,
                priority, uncertainty, shuffle, at_random, frontier, for_same_person)
            SELECT clip_id, study_id, participant_id, 'coarse', 'first', 'open',
                {CHANCE.format(618_034)}, {CHANCE.format(414_214)}, {CHANCE.format(732_051)},
                FALSE, 0, FALSE
            FROM annotation_clipstatus;
        INSERT INTO models_ml_scoring (recording_id, model_id, scored_at, is_current)
            SELECT id, {model.pk}, uploaded_at, TRUE FROM ingest_recording;
        INSERT INTO models_ml_detection (recording_id, start, "end", label_key, score)
            SELECT recording_id, start + 32000, start + 40000, label_key,
                0.5 + ((CAST(id AS BIGINT) * 618034) % 1000003) / 2000006.0
            FROM ingest_clip JOIN ({found}) found ON id % one_in = 0"""
    with connection.cursor() as cursor:
        for statement in statements.split(";"):
            cursor.execute(statement)


def _answers(lab, annotators, count):
    """A tenth are heard twice and a tenth hold a cough. A few are reviewed, gold or flagged."""
    study, chance, now = lab.study, random.Random(0), timezone.now()
    cough = study.labels.get(key="cough")
    entries = list(study.queue.select_related("clip").order_by("-priority")[:count])
    statuses = []

    def answer_all(stage, person, some, outcome_of, purpose="first"):
        batch = study.batches.create(
            annotator=person, stage=stage, expires_at=now, released=True, newest_entry=2**40
        )
        tasks = Task.objects.bulk_create(
            Task(batch=batch, clip_id=one.clip_id, purpose=purpose) for one in some
        )
        answers = Answer.objects.bulk_create(
            Answer(task=task, outcome=outcome_of(task.clip_id), open_s=9, listened_s=8, replays=0)
            for task in tasks
        )
        for task, answer in zip(tasks, answers, strict=True):
            task.latest_answer = task.blind_answer = answer
        Task.objects.bulk_update(tasks, ["latest_answer", "blind_answer"])
        # A shift is one batch in a study of any size: it is the number of shifts that grows.
        days_ago = 1 + (count - at) // (100 * len(annotators))
        Answer.objects.filter(task__batch=batch).update(created_at=now - timedelta(days_ago))
        AuditEntry.objects.bulk_create(
            AuditEntry(study=study, user=person, action="play") for _ in some
        )
        return dict(zip((one.clip_id for one in some), answers, strict=True))

    for at in range(0, count, 100):
        some, person = entries[at : at + 100], annotators[at // 100 % len(annotators)]
        coughs = some[::10]
        yes = {one.clip_id for one in coughs}

        def verdict(clip, yes=yes):
            return "yes" if clip in yes else "no"

        answer_all("coarse", person, some, verdict)
        answer_all("coarse", chance.choice(annotators), some[:10], verdict, "repeat")
        marked = answer_all("fine", person, coughs, lambda clip: "marked")
        marked |= answer_all("review", lab.reviewer.user, coughs[:1], lambda clip: "marked")
        for one in coughs:
            span = {
                "start": one.clip.start + 32_000,
                "end": one.clip.start + 40_000,
                "label": cough,
            }
            Mark.objects.create(answer=marked[one.clip_id], **span)
            Event.objects.create(
                recording_id=one.clip.recording_id,
                origin="annotation",
                episode_start=span["start"],
                **span,
            )
        statuses += [
            ClipStatus(
                clip_id=one.clip_id,
                study=study,
                participant_id=one.participant_id,
                relevant=one.clip_id in yes,
                cough=one.clip_id in yes,
                fine_answer=marked.get(one.clip_id),
                labelled_at=now - timedelta(1),
                hearings=2 if place < 10 else 1,
                review="single" if place else "reviewed",
                gold=not place and at < 5000,
                flag="broken" if place == 99 else "",
            )
            for place, one in enumerate(some)
        ]
        QueueEntry.objects.filter(pk__in=[one.pk for one in some]).update(state="closed")
    changed = ["relevant", "cough", "fine_answer", "labelled_at", "hearings", "review"]
    ClipStatus.objects.bulk_create(
        statuses,
        update_conflicts=True,
        update_fields=[*changed, "gold", "flag"],
        unique_fields=["clip"],
    )
    _test_the_starter(study, statuses)


def _test_the_starter(study, statuses):
    clips, people, truth = map(
        np.array, zip(*((s.clip_id, s.participant_id, s.cough) for s in statuses), strict=True)
    )
    scores = 0.4 * truth + 0.6 * np.random.default_rng(0).random(len(truth))
    results = Results(clips, people, truth, scores, scores > 0.5)
    save_results(study.trained_models.get(), results)
    study.trained_models.update(clips=len(clips), cough_clips=truth.sum(), figures=results.figures)
