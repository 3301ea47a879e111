from typing import Self

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from routing.models.city.streets import Link


class ScoreQuerySet(models.QuerySet["Score"]):
    def current(self) -> Self:
        return self.exclude(link__retired=True)


class Score(models.Model):
    """What is known of a whole street, or of one link. Each measure may be in any unit."""

    street = models.CharField(_("street"), max_length=200, blank=True)
    link = models.OneToOneField(
        Link, models.CASCADE, null=True, blank=True, verbose_name=_("street section")
    )
    dust = models.FloatField(
        _("road dust level"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    traffic = models.FloatField(
        _("traffic load"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    population = models.FloatField(
        _("population density"), null=True, blank=True, validators=[MinValueValidator(0)]
    )

    objects = ScoreQuerySet.as_manager()

    class Meta:
        ordering = ["street", "link_id"]
        constraints = [
            models.UniqueConstraint(
                fields=["street"], condition=Q(link=None), name="one_score_per_street"
            ),
            models.CheckConstraint(
                condition=Q(street="") ^ Q(link=None), name="score_of_a_street_or_a_link"
            ),
        ]
        verbose_name = _("street score")
        verbose_name_plural = _("street scores")

    def __str__(self) -> str:
        return self.street or f"#{self.link_id}"
