"""The address of every page of the demo study, on a server that has loaded it."""

import json

from django.urls import reverse

from tests.support.routes import ROUTES, parameters_by_route

# Redirects and downloads, and pages that are reached another way.
NOT_PAGES = {
    "health",
    "study",
    "invitation",
    "sign_in",
    "own_audio",
    "own_upload_parts",
    "reset_password",
}
ROLES = ("coordinator", "annotator", "reviewer", "researcher")
QUERIES = {"compare_models": "?a=0&b=1"}


def invitation_to_every_role(server):
    return server.tussis("add_user", "demo", "visitor", *(f"--role={r}" for r in ROLES)).split()[0]


def addresses(server):
    """By the name of each page. It erases a period with no data, so that there is a receipt."""

    def first(query):
        return server.query(query)[0][0]

    period = ("--period", "2020-01-01T00:00", "2020-01-02T00:00", "--yes")
    receipt = json.loads(server.tussis("erase", "demo", "DEMO2", *period))["receipt"]
    things = {
        "token": server.tussis("participant_link", "demo", "DEMO1").split("/")[-2],
        "slug": "demo",
        "number": 1,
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

    return {
        name: address_of(name)
        for name, (method, _) in ROUTES.items()
        if method == "get" and name not in NOT_PAGES and not name.startswith(("api", "download"))
    } | {
        "api_reference": "/api/v1/",
        "new_study": "/new-study/",
        "used_reset_link": "/reset/a/b/",
        "not_found": "/no-such-page/",
    }
