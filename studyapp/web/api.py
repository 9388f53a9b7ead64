"""The endpoint that describes the API."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from studyapp.web.openapi import description


class Description(APIView):
    @extend_schema(responses=dict)
    def get(self, request: Request) -> Response:
        """This API, in OpenAPI 3."""
        return Response(description())
