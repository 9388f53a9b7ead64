import re
from datetime import timedelta

from django.apps import apps
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from studyapp.models import AuditEntry, ParticipantFlag
from studyapp.participants.lifecycle import change_status
from studyapp.participants.private_link import issue_link
from studyapp.server.backups.rows import dump

ZOE = {"name": "Zoë Quill", "phone": "(416) 555-0100", "email": "zq@example.org"}


def codes(reply):
    return [entry.person.code for entry in reply.context["page"]]


def listed(person, **query):
    return person.get(f"/studies/{person.study.slug}/participants/", query)


def search(person, text, **filters):
    address = f"/studies/{person.study.slug}/participants/"
    return person.post(address, {"q": text, **filters}, follow=True)


def silent_for(lab, code, days, **options):
    return lab.participant(code, enrolled_on=timezone.localdate() - timedelta(days), **options)


def act(lab, people, **fields):
    fields["participant"] = [person.pk for person in people]
    return lab.coordinator.post(f"{lab.url}participants/selected/", fields, follow=True).text


def test_a_coordinator_finds_someone_by_name_and_the_name_is_kept_nowhere(lab):
    zoe = lab.participant("A", details=ZOE)
    lab.participant("B", details={"name": "Other"})
    for text in ("quill zoe", "4165550100", "ZQ@example"):
        assert codes(search(lab.coordinator, text)) == ["A"]
    reply = search(lab.coordinator, "Quill", status="active")
    assert "Zoë Quill" in reply.text
    ((address, _),) = reply.redirect_chain
    assert re.fullmatch(r".*/participants/\?status=active&search=[0-9a-f]{8}", address)
    assert codes(lab.coordinator.get(f"{address}&sort=-code")) == ["A"]
    stored = str([list(dump(model)) for model in apps.get_models()])
    assert "quill" not in f"{stored} {lab.coordinator.cookies}".lower()
    assert AuditEntry.objects.filter(action="search by name").count() == 4
    seen = AuditEntry.objects.filter(action="view identity")
    assert {entry.participant_number for entry in seen} == {zoe.pk}

    elsewhere = lab.person("second", "coordinator").get(address)
    assert "That search has expired" in elsewhere.text
    assert "Quill" not in elsewhere.text


def test_others_get_no_names_flags_or_actions_and_reviewers_no_arms(lab):
    silent_for(lab, "A1", 5, details=ZOE, arm="Placebo")
    lab.participant("B1", arm="Drug")
    assert "Quill" not in listed(lab.coordinator).text
    assert "Quill" in listed(lab.coordinator, names=1).text
    for person in (lab.reviewer, lab.researcher):
        assert codes(search(person, "Quill")) == []
        assert codes(search(person, "a1")) == ["A1"]
        page = listed(person, names=1).text
        assert [word for word in ("Quill", "No uploads", "Change status") if word in page] == []
    assert codes(listed(lab.researcher, sort="arm")) == ["B1", "A1"]
    blind = listed(lab.reviewer, sort="arm", arm="Drug")
    assert codes(blind) == ["A1", "B1"]
    assert "Placebo" not in blind.text
    assert (
        "Placebo" not in lab.reviewer.get(f"{lab.url}participants/{lab.participant('A1').pk}/").text
    )


def test_the_list_opens_worst_and_oldest_first_and_can_be_filtered_and_sorted(lab):
    lab.participant("A", site="North")
    lab.participant("B", planned_end=timezone.localdate() + timedelta(3))
    silent_for(lab, "C", 5, site="North")
    silent_for(lab, "D", 9)
    page = listed(lab.coordinator)
    assert codes(page) == ["D", "C", "B", "A"]
    assert re.findall(r'severity-\d">(\w+)', page.text) == ["High", "High", "Medium"]
    assert re.search("Raised [67] days ago", page.text)
    assert codes(listed(lab.coordinator, flag="ending")) == ["B"]
    assert codes(listed(lab.coordinator, flag="open", site="North")) == ["C"]
    assert codes(listed(lab.coordinator, sort="-enrolled")) == ["C", "D", "A", "B"]
    assert "Nobody matches" in listed(lab.coordinator, status="paused", sort="x", page="x").text


def test_the_list_and_the_dashboard_stay_small_when_everyone_is_flagged(lab):
    def queries(numbers):
        for number in numbers:
            silent_for(lab, f"P{number}", 5)
        listed(lab.coordinator)
        with CaptureQueriesContext(connection) as made:
            listed(lab.coordinator, names=1)
        return len(made)

    assert queries(range(2)) == queries(range(2, 25))
    page = lab.coordinator.get(f"{lab.url}dashboard/").text
    assert page.count("Note about") == 4
    assert "See all 25" in page
    assert "These are 20 of 25" in page


def test_acknowledging_many_covers_only_the_flags_that_were_on_the_page(lab):
    people = [silent_for(lab, "A", 5), lab.participant("B"), lab.participant("C")]
    shown = listed(lab.coordinator).context["shown_flags"]
    lab.study.participants.filter(code="C").update(planned_end=timezone.localdate())
    listed(lab.coordinator)
    page = act(lab, people, action="acknowledge", shown_flags=shown, note="Rang them")
    assert "Acknowledged the flags of A." in page
    assert "Passed over B, because they have no flag" in page
    assert "Passed over C, because they have a new flag" in page
    assert ParticipantFlag.objects.get(acknowledgement=None).participant.code == "C"
    assert "Rang them" in lab.coordinator.get(f"{lab.url}participants/{people[0].pk}/").text


def test_changing_many_statuses_never_ends_a_pause_that_a_participant_chose(lab):
    people = [lab.participant(code) for code in "ABCD"] + [lab.participant("E", screening=True)]
    change_status(people[0], "paused", lab.coordinator.user)
    change_status(people[1], "paused", None)
    change_status(people[2], "completed", None)
    page = act(lab, people, action="status", status="active")
    assert "Changed the status of A to active." in page
    assert re.findall(r"Passed over (\w), because (\w+ \w+ \w+)", page) == [
        ("B", "the pause may"),
        ("C", "they have completed"),
        ("D", "they are already"),
        ("E", "their consent is"),
    ]
    assert "Choose the status" in act(lab, people, action="status", status="withdrawn")
    assert "Select at least one" in act(lab, [], action="status", status="paused")
    statuses = [person.status for person in lab.study.participants.all()]
    assert statuses == ["active", "paused", "completed", "active", "screening"]


def test_a_sheet_of_codes_replaces_only_the_links_that_were_ticked_and_only_once(lab):
    people = [lab.participant(code, details=ZOE) for code in "ABCD"]
    kept, replaced = (issue_link(person, None) for person in people[1:3])
    change_status(people[3], "withdrawn", None)
    address, form = f"{lab.url}participants/qr-codes/", {"participant": [p.pk for p in people]}
    choice = lab.coordinator.post(address, form).text
    assert "will stop working" in choice
    assert Client().get(replaced).status_code == 200

    form["agreed"], form["link"] = 1, re.findall(r'name="link" value="(.+?)"', choice)
    form["replace"] = re.findall(r'name="replace" value="(.+?)"', choice)[1]
    sheet = lab.coordinator.post(address, form).text
    assert "Passed over B, because they keep the link" in sheet
    assert "Passed over D, because they have withdrawn" in sheet
    assert "Quill" not in sheet
    assert "No QR code was made" in lab.coordinator.post(address, form, follow=True).text
    links = [*re.findall(r"<code>(.+?)</code>", sheet), kept]
    assert [Client().get(link).context["participant"].code for link in links] == ["A", "C", "B"]
    assert Client().get(replaced).status_code == 404
