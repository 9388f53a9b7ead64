import re
from html import unescape
from urllib.parse import urldefrag, urljoin

import pytest
from django.test import Client
from django.urls import reverse

from studyapp.manual.pages import contents, pages
from studyapp.manual.rendering import render
from studyapp.manual.topics import PARTS_OF_A_STUDY, TOPIC_OF_ROUTE, TOPICS, topic_of
from tests.support.routes import ROUTES, parameters_by_route
from tests.support.server import ROOT

NOT_STAFF_PAGES = r"api_(?!reference$)|own_|download_|manual|health$|study$|withdraw_oneself$"


def leads_somewhere(address):
    path, anchor = urldefrag(address)
    if page := re.fullmatch(r"/manual/([\w-]+)/", path):
        found = pages().get(page[1])
        return found is not None and anchor in ["", *(one.anchor for one in found.sections)]
    reply = Client().get(path)
    reply.close()
    return reply.status_code == 200


def test_every_link_anchor_and_picture_resolves(db):
    links = [
        (name, urljoin(f"/manual/{name}/", unescape(link)))
        for name, page in pages().items()
        for link in re.findall(r'<(?:a href|img src)="(?!https?:|mailto:)([^"]*)"', page.html)
    ]
    assert len(links) > 100
    assert [(name, link) for name, link in links if not leads_somewhere(link)] == []


def test_every_topic_is_a_section_and_every_route_that_it_names_exists():
    topics = [*TOPICS, *PARTS_OF_A_STUDY.values()]
    addresses = ["/manual/{}/#{}".format(*topic.partition("#")[::2]) for topic in topics]
    assert [address for address in addresses if not leads_somewhere(address)] == []
    assert set(TOPIC_OF_ROUTE) - set(parameters_by_route()) == set()


def test_every_page_of_the_site_has_a_topic():
    without = [
        name
        for name, parameters in parameters_by_route().items()
        if ROUTES.get(name, ("post",))[0] == "get"
        and not re.match(NOT_STAFF_PAGES, name)
        and not topic_of(name, reverse(name, kwargs=dict.fromkeys(parameters, 1)))
    ]
    assert without == []


def test_every_page_of_the_manual_has_a_place_in_the_contents():
    assert [page.name for page, _ in contents().get("More", [])] == []


def test_pages_link_to_their_sections_signed_in_or_not(lab):
    assert 'href="/manual/studies/#jobs"' in lab.coordinator.get(f"{lab.url}jobs/").text
    assert 'href="/manual/studies/#if-you-cannot-sign-in"' in Client().get("/sign-in/").text
    assert 'href="/manual/"' in Client().get("/no/such/page").text
    assert '<h2 id="jobs">' in Client().get("/manual/studies/").text


def test_html_stays_text_and_no_style_is_inline():
    source = "# A's `b`\n\n<script>x</script>\n\n| n |\n| -: |\n| 1 |\n\n## A's b"
    html, sections = render(source, str)
    assert "<script>" not in html
    assert '<td class="number">' in html
    assert [section.anchor for section in sections] == ["as-b", "as-b-1"]


def test_search_puts_the_section_about_the_question_first(db):
    found = Client().get("/manual/", {"q": "How do I delete a study?"})
    assert found.context["hits"][0].section.anchor == "deleting-a-study"
    assert "<mark>" in found.text
    assert "No section holds" in Client().get("/manual/", {"q": "<b>(zzzz["}).text


@pytest.mark.parametrize("address", ["nothing/", "files/../pyproject.toml", "files/images"])
def test_only_the_manuals_own_files_are_served(db, address):
    assert Client().get(f"/manual/{address}").status_code == 404


def test_the_readme_links_to_every_page_and_every_link_resolves(db):
    links = re.findall(r"\]\(docs/([^)]+)\)", (ROOT / "README.md").read_text("utf-8"))
    addresses = [
        f"/manual/{link.replace('.md', '/')}" if ".md" in link else f"/manual/files/{link}"
        for link in links
    ]
    assert [address for address in addresses if not leads_somewhere(address)] == []
    assert set(pages()) - {link.partition(".md")[0] for link in links} == set()
