from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class StreetImport(models.Model):
    """An uploaded street file on its way through a worker. Its times are wall times."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting for a worker")
        RUNNING = "running", _("Importing")
        DONE = "done", _("Imported")
        FAILED = "failed", _("Not imported")

    filename = models.CharField(_("file"), max_length=200)
    # Here, because the worker may be on another machine. Emptied when the import ends.
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    language = models.CharField(max_length=10)
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, verbose_name=_("uploaded by")
    )
    uploaded_at = models.DateTimeField(_("uploaded"), default=timezone.now)

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    heard_at = models.DateTimeField(default=timezone.now)
    stage = models.CharField(max_length=100, blank=True)
    share_done = models.FloatField(default=0)
    report = models.JSONField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("street import")
        verbose_name_plural = _("street imports")

    def __str__(self) -> str:
        return self.filename

    @property
    def ended(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)
