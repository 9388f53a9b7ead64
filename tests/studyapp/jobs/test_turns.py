from studyapp.jobs.turns import take_turn
from studyapp.models import Job


def turn(lab, codes, work=lambda person: None, **limits):
    """One turn through a backlog of participants. Doing one is giving them a site."""
    for code in codes:
        lab.participant(code)
    job, groups = lab.study.jobs.create(kind="measure", state="running"), []

    def do(people):
        groups.append("".join(person.code for person in people))
        stuck = [person for person in people if work(person) == "stuck"]
        done = [person.pk for person in people if person not in stuck]
        lab.study.participants.filter(pk__in=done).update(site="done")
        return stuck

    stuck = take_turn(job, lab.study.participants.filter(site=""), do, **{"seconds": 600} | limits)
    again = Job.objects.filter(kind="measure", state="waiting").exists()
    return groups, [person.code for person in stuck], again


def test_a_backlog_that_fits_one_turn_needs_no_other(lab):
    assert turn(lab, "ABC", together=2) == (["AB", "C"], [], False)


def test_a_turn_with_no_time_still_makes_progress(lab):
    assert turn(lab, "ABC", seconds=-1) == (["A"], [], True)


def test_a_turn_with_no_time_gets_past_rows_that_cannot_be_done(lab):
    def work(person):
        return "stuck" if person.code in "AB" else None

    assert turn(lab, "ABCD", work, seconds=-1) == (["A", "B", "C"], [], True)


def test_a_turn_ends_after_its_most_rows(lab):
    assert turn(lab, "ABC", most=2) == (["A", "B"], [], True)


def test_rows_that_cannot_be_done_are_returned_and_earn_no_other_turn(lab):
    def work(person):
        return "stuck" if person.code == "A" else None

    assert turn(lab, "AB", work) == (["A", "B"], ["A"], False)


def test_rows_that_cannot_be_done_are_not_returned_before_the_last_turn(lab):
    def work(person):
        return "stuck" if person.code == "A" else None

    assert turn(lab, "ABC", work, most=2) == (["A", "B"], [], True)


def test_a_whole_turn_of_rows_that_cannot_be_done_does_not_hide_the_rest(lab):
    def work(person):
        return "stuck" if person.code in "AB" else None

    assert turn(lab, "ABC", work, most=2) == (["A", "B", "C"], ["A", "B"], False)


def test_a_backlog_of_which_nothing_can_be_done_comes_to_an_end(lab):
    assert turn(lab, "AB", lambda person: "stuck", most=1) == (["A", "B"], ["A", "B"], False)


def test_a_newcomer_earns_another_turn(lab):
    assert turn(lab, "A", lambda person: lab.participant("B")) == (["A"], [], True)


def test_a_newcomer_can_be_left_for_later(lab):
    outcome = turn(lab, "A", lambda person: lab.participant("B"), include_newcomers=False)
    assert outcome == (["A"], [], False)
