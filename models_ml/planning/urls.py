"""The tabs of the Planning page."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
