from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models


def between(low: float, high: float) -> list:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Study(models.Model):
    class Silence(models.TextChoices):
        ADAPTIVE = "adaptive", "Follow the noise floor (recommended)"
        FIXED = "fixed", "The published fixed threshold, about −43 dBFS"
        OFF = "off", "Keep everything"

    class Order(models.TextChoices):
        DEFAULT = "default", "Mostly likeliest, some uncertain (recommended)"
        LIKELIEST = "likeliest", "Likeliest coughs first"
        UNCERTAIN = "uncertain", "Those the model is least sure of"
        RANDOM = "random", "Random"

    slug = models.SlugField(
        "short name", max_length=50, unique=True, help_text="Used in addresses and commands."
    )
    name = models.CharField(max_length=120)
    time_zone = models.CharField(
        max_length=64, default="UTC", help_text="For participants who have none of their own."
    )
    is_demo = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    silence = models.CharField(
        "silence removal",
        max_length=16,
        choices=Silence,
        default=Silence.ADAPTIVE,
        help_text="Applies to recordings that arrive from now on.",
    )
    queue_order = models.CharField(
        max_length=16,
        choices=Order,
        default=Order.DEFAULT,
        help_text="For the coarse stage. A tenth of every batch is random whatever you choose.",
    )
    propose_events = models.BooleanField(
        "let the model propose events in the fine stage", default=True
    )
    coarse_batch_size = models.PositiveIntegerField(default=100, validators=between(1, 500))
    fine_batch_size = models.PositiveIntegerField(default=20, validators=between(1, 500))
    retrain_after = models.PositiveIntegerField(
        default=50,
        validators=between(0, 1_000_000),
        help_text="Retrain when this many clips have fresh labels. 0 turns retraining off.",
    )
    hide_file_names = models.BooleanField(
        "hide file names",
        default=False,
        help_text="From exports and from everyone but coordinators. "
        "Choose this if a file name could identify someone.",
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def lock(self) -> None:
        """Until this transaction ends, others that lock the study wait."""
        Study.objects.select_for_update(no_key=True).values("pk").get(pk=self.pk)
