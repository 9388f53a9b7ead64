"""Authenticates a device by its token."""

from django.contrib.auth.models import AnonymousUser
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from ingest.models import Device
from studyapp.web.api_base import BearerAuthentication
from studyapp.web.archived import refuse_change_if_archived


class DeviceAuthentication(BearerAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, Device] | None:
        presented = self.presented_hash(request)
        if presented is None:
            return None
        devices = Device.objects.select_related("participant__study")
        device = devices.filter(token_hash=presented).first()
        if device is None:
            raise AuthenticationFailed("This is not a device's token.")
        if device.revoked_at is not None:
            raise AuthenticationFailed("This device's token was revoked.")
        return AnonymousUser(), device


class IsDevice(BasePermission):
    """Lets in only requests that carry a device's token, and no upload to an archived study."""

    def has_permission(self, request: Request, view: APIView) -> bool:
        if not isinstance(request.auth, Device):
            return False
        refuse_change_if_archived(request, request.auth.participant.study)
        return True
