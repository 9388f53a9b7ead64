"""The address of every page of the demo study, on a server that has loaded it."""

import json

from django.urls import reverse

from tests.support.routes import PAGES, parameters_by_route

# A redirect, and pages that are for people who are not signed in.
LEFT_OUT = ("study", "invitation", "sign_in", "reset_password")
ROLES = ("coordinator", "annotator", "reviewer", "researcher")
QUERIES = {"compare_models": "?a=0&b=1"}


def invitation_to_every_role(server):
    """In the demo, and in a study that has only just been created."""
    for study in ("new", "winter"):
        server.tussis("create_study", study)
    server.tussis("add_user", "new", "visitor", "--role=coordinator")
    return server.tussis("add_user", "demo", "visitor", *(f"--role={r}" for r in ROLES)).split()[0]


def receipt_number(server):
    """From another study, since an erasure would undo the demo's validation."""
    (table := server.folder / "people.csv").write_text("code\nP1\n")
    server.tussis("import_participants", "winter", table)
    return json.loads(server.tussis("erase", "winter", "P1", "--yes"))["receipt"]


def addresses(server):
    """By the name of each page. Call `invitation_to_every_role` first."""

    def first(query):
        return server.query(query)[0][0]

    receipt = receipt_number(server)
    cough = first(
        "SELECT recording_id || ':' || start || ':' || \"end\" FROM annotation_event "
        "WHERE coughs = 2"
    )
    morning = first(
        "SELECT DATE(period, '+1 day') FROM models_ml_analysisrun "
        "WHERE analysis = 'sleep' AND NOT is_weekly ORDER BY input_s DESC"
    )
    things = {
        "token": server.tussis("participant_link", "demo", "DEMO1").split("/")[-2],
        "slug": "demo",
        "number": 1,
        "page": "sounds",
        "analysis": "steps",
        "participant_id": 1,
        "recording_id": first(
            "SELECT recording_id FROM annotation_event GROUP BY 1 ORDER BY COUNT(*) DESC, 1"
        ),
        "clip_id": first("SELECT clip_id FROM annotation_clipstatus WHERE gold AND cough"),
        "user_id": first("SELECT annotator_id FROM annotation_note"),
        "day": first("SELECT MAX(DATE(created_at)) FROM annotation_answer"),
    }

    def address_of(name):
        known = things | {"number": receipt} if name == "receipt" else things
        given = {key: known[key] for key in parameters_by_route()[name]}
        return reverse(name, kwargs=given) + QUERIES.get(name, "")

    return {name: address_of(name) for name in PAGES if name not in LEFT_OUT} | {
        "more_like_this": f"/studies/demo/sounds/?like={cough}",
        "timeline_by_day": "/studies/demo/analyses/participants/4/",
        "timeline_of_a_night": f"/studies/demo/analyses/participants/4/?day={morning}",
        "sleep": "/studies/demo/analyses/sleep/",
        "first_steps": "/studies/new/dashboard/",
        "api_reference": "/api/v1/",
        "new_study": "/new-study/",
        "used_reset_link": "/reset/a/b/",
        "replaced_private_link": "/me/no-such-link/",
        "not_found": "/no-such-page/",
    }
