from datetime import timedelta

from django.test import Client
from django.utils import timezone

from studyapp.accounts.invitations import invite_first_administrator
from studyapp.models import ApiToken, Invitation, User
from studyapp.web.access import roles_in
from tests.support.lab import tussis

PASSWORD = "a long phrase 9"


def account(name):
    return {"username": name, "password1": PASSWORD, "password2": PASSWORD}


def link_for(lab, *roles):
    return lab.coordinator.post(f"{lab.url}people/", {"roles": roles}).context["link"]


def test_the_first_link_makes_an_administrator_once(site):
    stale, link = invite_first_administrator(), invite_first_administrator()
    assert Client().post(stale, account("early")).status_code == 404
    assert Client().post(link, account("admin")).status_code == 302
    assert Client().post(link, account("late")).status_code == 404
    assert list(User.objects.values_list("username", "is_superuser")) == [("admin", True)]
    assert invite_first_administrator() is None


def test_an_invitation_gives_its_roles_and_no_more(lab):
    Client().post(link_for(lab, "annotator", "reviewer"), account("newcomer"))
    newcomer = User.objects.get(username="newcomer")
    assert roles_in(lab.study, newcomer) == {"annotator", "reviewer"}
    assert not newcomer.is_superuser


def test_a_weak_password_does_not_use_up_the_link(lab):
    link = link_for(lab, "annotator")
    weak = account("newcomer") | {"password1": "password", "password2": "password"}
    assert b"too common" in Client().post(link, weak).content
    assert Client().post(link, account("newcomer")).status_code == 302


def test_someone_signed_in_joins_with_their_own_account(lab):
    lab.annotator.post(link_for(lab, "researcher"))
    assert roles_in(lab.study, lab.annotator.user) == {"annotator", "researcher"}


def test_an_expired_link_is_refused(lab):
    link = link_for(lab, "annotator")
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert Client().post(link, account("newcomer")).status_code == 404


def test_add_user_prints_a_link_that_sets_a_password_and_never_replaces_one(lab):
    def add():
        return tussis("add_user", "trial", "newcomer", "--role", "annotator")[1].split()

    link, token = add()
    second_link, _ = add()
    Client().post(link, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    Client().post(
        second_link, {"new_password1": "another one 77", "new_password2": "another one 77"}
    )
    assert Client().post("/sign-in/", {"username": "newcomer", "password": PASSWORD}).url == "/"
    assert token not in str(list(ApiToken.objects.values()))


def test_a_study_keeps_its_last_coordinator(lab):
    address = f"{lab.url}people/{lab.coordinator.user.pk}/"
    reply = lab.coordinator.post(address, {"roles": ["annotator"]}, follow=True)
    assert b"needs a coordinator" in reply.content
    assert roles_in(lab.study, lab.coordinator.user) == {"coordinator"}


def test_a_removed_annotator_can_no_longer_listen(lab):
    lab.record()
    task = lab.annotator.tasks()[0]
    lab.coordinator.post(f"{lab.url}people/{lab.annotator.user.pk}/")
    assert lab.annotator.get(task["audio_url"]).status_code == 404


def test_an_administrator_sees_a_study_only_after_joining(lab):
    client = Client()
    client.force_login(User.objects.create_superuser("admin"))
    assert client.get(f"{lab.url}dashboard/").status_code == 404
    assert client.post(f"{lab.url}join/", follow=True).status_code == 200


def test_a_revoked_api_token_stops_working(lab):
    lab.annotator.post("/account/", {"revoke": lab.annotator.user.api_tokens.get().pk})
    bearer = {"Authorization": f"Bearer {lab.annotator.token}"}
    assert Client().post("/api/v1/studies/trial/batches/", headers=bearer).status_code == 401


def test_commands_name_what_they_refuse(lab):
    assert "already a study" in tussis("create_study", "trial")[2]
    assert "not a time zone" in tussis("create_study", "new", "--time-zone", "Mars")[2]
    assert "no study called nope" in tussis("add_device", "nope", "P1")[2]
    assert "Nobody with the code 'P9'" in tussis("add_device", "trial", "P9")[2]
