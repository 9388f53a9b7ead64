from django.db import connection
from django.test.utils import CaptureQueriesContext

from models_ml.sampling.locks import lock_model
from studyapp.studies.creation import create_study
from studyapp.studies.first_steps import ORDER, checklist_for
from tests.support.lab import run_jobs


def ticked(lab):
    checklist = checklist_for(lab.study, lab.coordinator.user, {"coordinator"})
    return [shown.step.key for shown in checklist.steps if shown.step.is_done]


def dashboard(person):
    return person.get(f"/studies/{person.study.slug}/dashboard/").text


def test_a_new_study_has_every_step_to_do_at_a_few_queries(lab):
    study = create_study("new", creator=lab.coordinator.user)
    with CaptureQueriesContext(connection) as queries:
        checklist = checklist_for(study, lab.coordinator.user, {"coordinator"})
    assert tuple(shown.step.key for shown in checklist.steps) == ORDER
    assert checklist.done == 0
    assert [shown.step.key for shown in checklist.steps if shown.is_next] == ["participant"]
    assert len(queries) <= 12


def test_it_ticks_itself_and_goes_when_the_study_has_a_rate_and_an_export(lab):
    assert ticked(lab) == ["team"]
    lab.record()
    assert ticked(lab) == ["team", "participant", "recording"]
    lab.annotator.answer(lab.annotator.tasks()[0], relevant=True)
    lock_model(lab.study.trained_models.get())
    run_jobs()
    assert ticked(lab)[3:] == ["answers", "lock"]
    for task in lab.reviewer.tasks("check"):
        lab.reviewer.mark(task)
    assert ticked(lab)[5:] == ["rate"]
    assert "Getting started" in dashboard(lab.coordinator)
    lab.export()
    assert "Getting started" not in dashboard(lab.coordinator)


def test_it_says_which_role_a_step_needs_and_who_can_give_it(lab):
    assert "give it to yourself or a colleague" in dashboard(lab.coordinator)
    page = dashboard(lab.researcher)
    assert "This needs the role of coordinator." in page
    assert f'href="{lab.url}people/"' not in page


def test_hiding_it_hides_it_from_nobody_else(lab):
    lab.researcher.post(f"{lab.url}first-steps/hide/")
    assert "Getting started" not in dashboard(lab.researcher)
    assert "Getting started" in dashboard(lab.coordinator)
