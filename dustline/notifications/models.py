from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import UserToken
from fleet.validators import between


class Address(models.Model):
    """It holds the service's secret, so only an administrator sees it."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    url = models.CharField(
        _("Apprise URL"),
        max_length=2000,
        help_text=_("Such as mailtos://user:password@example.org, or jsons://example.org/hook."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("notification address")
        verbose_name_plural = _("notification addresses")

    def __str__(self) -> str:
        return self.name


class Subscription(models.Model):
    """What one person wants sent to one address, or to one browser by Web Push."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", verbose_name=_("person")
    )
    address = models.ForeignKey(Address, models.CASCADE, null=True, verbose_name=_("send to"))
    push = models.JSONField(null=True, editable=False)  # the browser's endpoint and keys
    # The sign-in of an inspector's phone, which gets their alerts until it signs out.
    login = models.ForeignKey(
        UserToken, models.CASCADE, null=True, editable=False, related_name="+"
    )
    plans = models.BooleanField(_("proposals and failed plans"), default=True)
    dust = models.BooleanField(_("dust that nobody is going to"), default=True)
    trucks = models.BooleanField(_("trouble with trucks, water or weather"), default=False)
    summary = models.BooleanField(_("daily summary"), default=False)
    after_minutes = models.PositiveSmallIntegerField(
        _("only if nobody has acted after (minutes)"), default=0, validators=between(0, 1440)
    )
    language = models.CharField(
        _("language"),
        max_length=10,
        default="en",
        choices=[("en", "English"), ("zh-hans", "简体中文")],
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("notification")
        verbose_name_plural = _("notifications")

    def __str__(self) -> str:
        return f"{self.user}: {self.address or 'Web Push'}"


class Message(models.Model):
    """One that is to be sent, or was. It is kept for as long as its matter is open."""

    subscription = models.ForeignKey(Subscription, models.CASCADE, related_name="messages")
    key = models.CharField(max_length=60)  # the board's, or a zone's and a day's
    title = models.TextField()
    body = models.TextField()
    due_at = models.DateTimeField(null=True)  # none once it is sent
    failures = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["subscription", "key"], name="one_message_per_matter")
        ]
        default_permissions = ()

    def __str__(self) -> str:
        return self.title
