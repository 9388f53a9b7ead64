"""Says which section of the manual explains each page of the site."""

import re

from django.http import HttpRequest
from django.urls import reverse

# Each topic, as PAGE or PAGE#ANCHOR, and the names of the routes that it explains.
TOPICS = {
    "studies#creating-a-study": "home new_study",
    "studies#the-team": "people invitation",
    "studies#your-account": "account change_password two_step",
    "studies#if-you-cannot-sign-in": "sign_in forgotten_password reset_password accounts",
    "studies#settings": "settings",
    "studies#withdrawal-and-erasure": "withdraw receipts receipt",
    "studies#deleting-a-study": "delete_study",
    "studies#jobs": "jobs",
    "studies#audit-log": "audit",
    "coordinators#the-dashboard": "dashboard",
    "coordinators#participants": "participant enroll participant_details",
    "coordinators#the-list-of-participants": "participants",
    "coordinators#ways-to-record": "add_device",
    "coordinators#consent-and-status": "consent_text",
    "coordinators#flagged-clips": "flags",
    "coordinators#private-links-and-qr-codes": "private_link link_sheet",
    "formats#participants": "enroll_from_table",
    "formats#a-recordings-start": "file_reading",
    "annotators#coarse-stage": "coarse practise_coarse",
    "annotators#fine-stage": "fine practise_fine",
    "annotators#quick-check": "check practise_check",
    "quality#agreement": "agreement",
    "reviewers#review": "review review_clip",
    "reviewers#gold": "gold",
    "reviewers#annotators": "annotator shift",
    "reviewers#the-labelling-guide": "guide",
    "researchers#labels-from-elsewhere": "import_labels",
    "models#evaluation": "model compare_models",
    "models#detectors": "detectors",
    "measures#counting": "counts participant_measures",
    "measures#validation": "validation",
    "trials": "trial",
    "planning#battery": "planning",
    "planning#wake-up-conditions": "planning_wake_up replay_wake_up",
    "planning#offloading": "planning_offload",
    "api": "api_reference",
}
# For any other page of a study, by the first part of its address there.
PARTS_OF_A_STUDY = {
    "participants": "coordinators#participants",
    "recordings": "recordings",
    "annotate": "annotators",
    "sounds": "sounds",
    "quality": "quality",
    "measures": "rates",
    "analyses": "analyses",
    "planning": "planning",
    "models": "researchers#models",
    "exports": "researchers#exports",
    "settings": "studies#settings",
}
TOPIC_OF_ROUTE = {route: topic for topic, routes in TOPICS.items() for route in routes.split()}


def topic_of(route: str | None, path: str) -> str | None:
    """Return the topic for a route, or else for the part of a study that its address is in."""
    part = re.match(r"/studies/[^/]+/([^/]+)/", path)
    return TOPIC_OF_ROUTE.get(route or "") or PARTS_OF_A_STUDY.get(part[1] if part else "")


def help_address(request: HttpRequest | None) -> str | None:
    """Return the address of the section that explains a request's page, if there is one."""
    match = request and request.resolver_match
    if not (request and match and (topic := topic_of(match.url_name, request.path))):
        return None
    page, mark, anchor = topic.partition("#")
    return reverse("manual_page", args=[page]) + mark + anchor
