from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.validators import between


class Place(models.Model):
    lat = models.FloatField(_("latitude"), validators=between(-90, 90))
    lon = models.FloatField(_("longitude"), validators=between(-180, 180))

    class Meta:
        abstract = True

    @property
    def point(self) -> tuple[float, float]:
        return self.lon, self.lat
