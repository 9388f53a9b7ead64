"""Bodies that are chunked, cut short or sent by strangers, and the proxy's limits on them."""

import hashlib
import io
import re
from pathlib import Path

import pytest
from django.test import Client
from django.urls import reverse
from urllib3 import encode_multipart_formdata

from studyapp.participants.private_link import issue_link
from studyapp.web import limits
from tests.support.routes import parameters_by_route
from tests.support.sounds import encoded, room

pytestmark = pytest.mark.once
NGINX = Path(__file__).parents[3] / "docs/deploy/nginx.conf"
NAME, START = "20260302T080000Z.wav", "2026-03-02T08:00:00Z"
# As gunicorn presents a chunked request.
CHUNKED = {"CONTENT_LENGTH": "", "HTTP_TRANSFER_ENCODING": "chunked", "wsgi.input_terminated": True}


def send(client, method, address, stream, kind, environ=CHUNKED, **headers):
    environ = environ | {"wsgi.input": stream, "CONTENT_TYPE": kind}
    return client.generic(method, address, headers=headers, **environ)


def post_form(client, address, fields, environ=CHUNKED, **headers):
    body, kind = encode_multipart_formdata(fields)
    return send(client, "POST", address, io.BytesIO(body), kind, environ, **headers)


def own_page(lab):
    return "/me/" + issue_link(lab.participant(), None).split("/me/")[1]


def test_every_upload_route_takes_a_chunked_body(lab):
    device, page = {"Authorization": f"Bearer {lab.token()}"}, own_page(lab)
    statuses = []
    for client, address, headers in (
        (Client(), "/api/v1/recordings/", device),
        (lab.coordinator, "/api/v1/studies/trial/recordings/", {}),
        (Client(), f"{page}record/", {}),
    ):
        fields = {"file": (NAME, encoded(room(1))), "participant": "P1", "started_at": START}
        statuses.append(post_form(client, address, fields, **headers).status_code)
    for base in ("/api/v1/", page):
        sound = encoded(room(1))
        address = (
            f"{base}uploads/{hashlib.sha256(sound).hexdigest()}/?name=a.wav&started_at={START}"
        )
        headers = device | {"Content-Range": f"bytes 0-{len(sound) - 1}/{len(sound)}"}
        reply = send(Client(), "PUT", address, io.BytesIO(sound), "audio/wav", **headers)
        statuses.append(reply.status_code)
    assert statuses == [201] * 5
    table = {"table": ("people.csv", b"code\nP77\n")}
    assert "P77" in post_form(lab.coordinator, f"{lab.url}enroll/table/", table).text
    asked = io.BytesIO(b'{"stage": "fine"}')
    reply = send(lab.annotator, "POST", "/api/v1/studies/trial/batches/", asked, "application/json")
    assert reply.status_code == 200


def test_a_chunked_body_has_the_same_limits(lab, settings):
    settings.TUSSIS_LARGEST_UPLOAD = 2**20
    fields = {"file": (NAME, bytes(limits.LARGEST_FORM))}
    device = {"Authorization": f"Bearer {lab.token()}"}
    assert post_form(Client(), "/api/v1/recordings/", fields, **device).status_code == 413
    assert post_form(Client(), "/sign-in/", fields).status_code == 413


def test_a_body_that_does_not_arrive_whole_is_asked_for_again(lab):
    class Broken(io.BytesIO):
        def read(self, size):
            raise ConnectionResetError

    body, kind = encode_multipart_formdata({"file": (NAME, encoded(room(1)))})
    device = {"Authorization": f"Bearer {lab.token()}"}
    statuses = [
        send(Client(), "POST", "/api/v1/recordings/", stream, kind, environ, **device).status_code
        for stream, environ in (
            (io.BytesIO(body[:-999]), {"CONTENT_LENGTH": str(len(body))}),
            (Broken(), CHUNKED),
            (io.BytesIO(body), CHUNKED | {"wsgi.input_terminated": False}),
        )
    ]
    assert (statuses, lab.study.recordings.count()) == ([422, 422, 411], 0)


def address_of(route):
    return reverse(route, kwargs=dict.fromkeys(parameters_by_route()[route], "1"))


@pytest.mark.parametrize("environ", [CHUNKED, {"CONTENT_LENGTH": str(3 * 2**20)}])
def test_no_large_body_is_read_from_a_stranger(site, environ):
    stranger = Client(enforce_csrf_checks=True)
    stranger.get("/sign-in/")
    routes = (*limits.TAKE_RECORDINGS, *limits.TAKE_PARTS, *limits.TAKE_FILES)
    for address in (*map(address_of, routes), "/nowhere/"):
        for method in ("POST", "PUT"):
            stream, kind = io.BytesIO(bytes(99)), "multipart/form-data; boundary=a"
            reply = send(stranger, method, address, stream, kind, environ)
            assert (reply.status_code in (302, 401, 404), stream.tell()) == (True, 0), address


def test_nginx_has_the_sites_limit_on_every_route():
    text, size = NGINX.read_text(), r"client_max_body_size (\d+)([mg]);"
    locations = re.findall(rf"location ~ (\S+) {{\s+{size}", text)
    locations.append(("", *re.search(size, text).groups()))

    def nginx_limit(address):
        number, unit = next(limit for pattern, *limit in locations if re.search(pattern, address))
        return int(number) * {"m": 2**20, "g": 2**30}[unit]

    routes = parameters_by_route()
    assert {route: nginx_limit(address_of(route)) for route in routes} == {
        route: limits.largest_body(route) for route in routes
    }
