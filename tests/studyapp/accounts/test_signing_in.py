import logging
import re
import time
from datetime import timedelta
from importlib import import_module

import pytest
from axes.models import AccessAttempt
from cryptography.fernet import Fernet
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core import mail
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from studyapp.accounts.invitations import invite
from studyapp.accounts.password_resets import issue_reset
from studyapp.errors import Refusal
from studyapp.models import AuditEntry, Authenticator, User
from studyapp.participants.private_link import issue_link
from studyapp.server.storage.key_check import check_shared_key
from studyapp.tokens import SecretHidingFormatter
from tests.support.lab import tussis

PASSWORD = "a long one"


@pytest.fixture
def person(lab):
    person = lab.annotator
    person.user.set_password(PASSWORD)
    person.user.email = "annotator@example.org"
    person.user.save()
    person.force_login(person.user)
    return person


def sign_in(person, password=PASSWORD, code="", **client):
    form = {"username": person.user.username, "password": password, "code": code}
    return Client(**client).post("/sign-in/", form)


def code_of(person, steps_ahead=0):
    Authenticator.objects.update(throttling_failure_count=0)  # As after a second's wait.
    key = Authenticator.objects.get(user=person.user).bin_key
    return f"{totp(key, drift=steps_ahead):06}"


def turn_two_step_on(person):
    person.get("/account/two-step/")
    form = {"password": PASSWORD, "code": (code := code_of(person))}
    assert person.post("/account/two-step/", form).status_code == 302
    return code


def choose_password(link, password="another long one"):
    browser = Client()
    form = dict.fromkeys(["new_password1", "new_password2"], password)
    page = browser.get(link.strip(), follow=True)
    return bool(page.redirect_chain) and browser.post(page.redirect_chain[-1][0], form).url


def test_ten_wrong_passwords_close_that_name_to_that_address_for_a_while(person):
    assert [sign_in(person, "wrong").status_code for _ in range(10)] == [200] * 9 + [429]
    assert "15 minutes" in sign_in(person).text
    assert sign_in(person, REMOTE_ADDR="10.0.0.2").status_code == 302
    assert not re.search("wrong|annotator", str(AccessAttempt.objects.values()))
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in(person).status_code == 302


def test_behind_a_proxy_only_the_address_that_it_added_counts(person, settings):
    settings.TUSSIS_BEHIND_PROXY = True
    for number in range(10):
        sign_in(person, "wrong", headers={"X-Forwarded-For": f"10.1.1.{number}, 10.0.0.2"})
    assert sign_in(person, headers={"X-Forwarded-For": "10.0.0.2"}).status_code == 429
    assert sign_in(person, headers={"X-Forwarded-For": "10.0.0.3"}).status_code == 302


def test_two_step_takes_a_fresh_code_and_ends_logins_made_without_one(lab, person):
    (elsewhere := Client()).force_login(person.user)
    used = turn_two_step_on(person)
    assert person.get("/account/").status_code == 200
    assert elsewhere.get("/account/").status_code == 302
    assert "Give the code" in sign_in(person).text
    assert "was used" in sign_in(person, code=used).text
    assert sign_in(person, "wrong", code_of(person, 1)).status_code == 200
    assert sign_in(person, code=code_of(person, 1)).status_code == 302


def test_an_authenticators_key_is_stored_encrypted_and_outlives_the_secret_key(person, settings):
    turn_two_step_on(person)
    stored = Authenticator.objects.get()
    assert stored.bin_key.hex() not in stored.key
    settings.SECRET_KEY = "another"
    assert sign_in(person, code=code_of(person, 1)).status_code == 302


@pytest.mark.once
def test_with_another_identity_key_two_step_says_so_and_can_be_set_up_again(person, settings):
    turn_two_step_on(person)
    code = code_of(person, 1)
    settings.TUSSIS_IDENTITY_KEY = Fernet.generate_key().decode()
    assert "turns two-step sign-in off" in sign_in(person, code=code).text
    assert "identity key" not in sign_in(person, "wrong", code).text
    tussis("reset_password", person.user.username, "--two-step")
    assert sign_in(person).status_code == 302
    person.force_login(User.objects.get(pk=person.user.pk))
    person.get("/account/two-step/")
    settings.TUSSIS_IDENTITY_KEY = Fernet.generate_key().decode()  # Half set up, this time.
    turn_two_step_on(person)


@pytest.mark.once
def test_an_upgrade_does_not_encrypt_stored_keys_with_a_stray_identity_key(person, settings):
    person.get("/account/two-step/")
    Authenticator.objects.update(key="ab" * 20)
    check_shared_key(is_site=True)
    settings.TUSSIS_IDENTITY_KEY = Fernet.generate_key().decode()
    migration = import_module("studyapp.migrations.0005_encrypt_authenticator_keys").Migration
    with pytest.raises(Refusal, match="another identity key"):
        migration.operations[-1].code(apps, None)


def test_wrong_codes_count_as_failed_sign_ins(person):
    turn_two_step_on(person)
    assert [sign_in(person, code="x").status_code for _ in range(10)][-1] == 429


def test_two_step_cannot_be_turned_off_without_the_password(person):
    turn_two_step_on(person)
    reply = person.post("/account/two-step/", {"password": "no", "code": code_of(person, 1)})
    assert "not your password" in reply.text
    assert "key" not in reply.context
    assert User.objects.get(pk=person.user.pk).two_step_since


def test_a_study_that_requires_two_step_is_closed_without_it_also_to_a_token(lab, person):
    lab.change_settings(require_two_step="on")
    address, token = "/api/v1/studies/trial/batches/", {"Authorization": f"Bearer {person.token}"}
    assert person.get(f"{lab.url}annotate/").url == "/account/two-step/"
    assert Client().post(address, {"stage": "fine"}, headers=token).status_code == 403
    turn_two_step_on(person)
    assert person.get(f"{lab.url}annotate/").status_code == 200
    assert Client().post(address, {"stage": "fine"}, headers=token).status_code == 200


def test_a_mailed_link_works_once_and_lifts_a_lockout(person, settings):
    settings.TUSSIS_SENDS_MAIL, settings.TUSSIS_URL = True, "http://testserver"
    for _ in range(10):
        sign_in(person, "wrong")
    replies = [
        Client().post("/forgotten-password/", {"email": address}, headers={"Host": "localhost"}).url
        for address in ("nobody@example.org", "Annotator@example.org", "annotator@example.org")
    ]
    assert set(replies) == {"/sign-in/"}
    (message,) = mail.outbox
    link = re.search(r"http://testserver(\S+)", message.body)[1]
    assert choose_password(link) == "/sign-in/"
    assert not choose_password(link, "a third long one")
    assert person.get("/account/").status_code == 302
    assert sign_in(person, "another long one").status_code == 302


def test_a_new_password_leaves_two_step_on_unless_the_phone_is_lost(lab, person):
    turn_two_step_on(person)
    link = tussis("reset_password", person.user.username)[1]
    assert choose_password(link[link.index("/reset/") :], PASSWORD)
    assert "Give the code" in sign_in(person).text
    User.objects.filter(pk=lab.reviewer.user.pk).update(is_superuser=True)
    asked = {"account": person.user.pk, "two_step": "on"}
    assert lab.coordinator.post("/accounts/", asked).status_code == 403
    assert choose_password(lab.reviewer.post("/accounts/", asked).context["link"], PASSWORD)
    assert sign_in(person).status_code == 302
    assert AuditEntry.objects.get(action="turn two-step off").user == lab.reviewer.user


def test_a_login_ends_after_an_idle_hour_however_often_a_page_refreshes_itself(person, monkeypatch):
    def minutes_pass(count):
        for session in Session.objects.all():
            session.expire_date -= timedelta(minutes=count)
            session.save()
        later = time.time() + 60 * count
        monkeypatch.setattr("studyapp.web.middleware.time.time", lambda: later)

    for _ in range(2):
        minutes_pass(50)
        assert person.get("/account/").status_code == 200
    minutes_pass(50)
    assert person.get("/account/", headers={"HX-Request": "true"}).status_code == 200
    minutes_pass(11)
    assert person.get("/account/").status_code == 302


def test_no_kind_of_secret_reaches_the_log(lab, person):
    secrets = [
        person.token,
        lab.token(),
        invite(lab.study),
        issue_link(lab.participant(), None),
        issue_reset(person.user, None),
        "redis://:0123456789abcdefghij@example.org",
    ]
    for secret in secrets:
        record = logging.makeLogRecord({"msg": "Failed: %s", "args": (secret,)})
        record.exc_info = (KeyError, KeyError(secret), None)
        line = SecretHidingFormatter().format(record)
        assert (line.count("(hidden)"), re.findall(r"[\w-]{20}", line)) == (2, [])
