"""What the three tabs share: the switch, and the stored simulations."""

from models_ml.planning import runs
from tests.support.lab import run_jobs, tussis


def test_planning_is_in_the_sidebar_only_once_it_is_switched_on(lab):
    def is_offered_to(person):
        return f'href="{lab.url}planning/"' in person.get(lab.url, follow=True).text

    assert not is_offered_to(lab.coordinator)
    lab.change_settings(show_planning=True)
    assert is_offered_to(lab.coordinator)
    assert not is_offered_to(lab.annotator)


def test_an_erasure_deletes_the_simulations_that_may_have_read_its_data(lab):
    lab.record()
    lab.researcher.post(f"{lab.url}planning/offload/train/")
    run_jobs()
    assert lab.study.planning_runs.get().finished_at
    assert tussis("erase", "trial", "P1", "--yes")[0] == 0
    assert not lab.study.planning_runs.exists()


def test_a_simulation_that_is_replaced_while_it_runs_stores_nothing(lab):
    def overtaken(study, request, report):
        runs.ask_for(study, "offload", {"asked": "second"})
        return {"for": request["asked"]}

    runs.ask_for(lab.study, "offload", {"asked": "first"})
    runs.run(lab.study.jobs.get(kind="plan"), overtaken)
    waiting = lab.study.planning_runs.get()
    assert (waiting.request, waiting.report) == ({"asked": "second"}, None)
