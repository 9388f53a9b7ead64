"""The tables for accounts, authenticator apps, roles, invitations and API tokens."""

from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.crypto import salted_hmac
from django_otp.plugins.otp_totp.models import TOTPDevice

from studyapp.accounts.key_encryption import seal_key, unseal_key
from studyapp.models.study import Study


class User(AbstractUser):
    """Someone who works on studies. A superuser is called an administrator on the site."""

    two_step_since = models.DateTimeField(null=True, blank=True)

    def get_session_auth_hash(self) -> str:
        """Return the hash that a login is checked against.

        Turning two-step sign-in on ends the logins that were made with a password alone.
        """
        since = self.two_step_since and self.two_step_since.timestamp()
        return salted_hmac("login", f"{super().get_session_auth_hash()}/{since}").hexdigest()


class Authenticator(TOTPDevice):
    """A person's authenticator app: django-otp's row for it, with the key encrypted."""

    key: str

    class Meta:
        proxy = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.key = seal_key(self.key)
        super().save(*args, **kwargs)

    @property
    def bin_key(self) -> bytes:
        return unseal_key(self.key)


class Role(models.TextChoices):
    COORDINATOR = "coordinator"
    ANNOTATOR = "annotator"
    REVIEWER = "reviewer"
    RESEARCHER = "researcher"
    # On top of coordinator or researcher: taking audio off the server.
    AUDIO = "audio", "Audio export"


class Membership(models.Model):
    """One role that a user holds in a study."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "user", "role"], name="one_of_each_role")
        ]


class HiddenChecklist(models.Model):
    """Says that a person has hidden a study's list of first steps."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="hidden_checklists")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="hidden_once")]


class Invitation(models.Model):
    """A one-time link. Without a study, it creates the first administrator."""

    token_hash = models.CharField(max_length=64, unique=True)
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="invitations")
    roles = models.JSONField(default=list)
    note = models.CharField(max_length=150, blank=True)
    # Set when the account exists already and only needs a password.
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True)


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
