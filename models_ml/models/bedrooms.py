"""The table of participants who share a bedroom."""

from django.db import models

from studyapp.models import Participant


class SharedBedroom(models.Model):
    """Two participants whose phones hear each other at night. It is erased with either."""

    first = models.OneToOneField(Participant, models.CASCADE, related_name="+")
    second = models.OneToOneField(Participant, models.CASCADE, related_name="+")
