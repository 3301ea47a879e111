"""Photos are decoded and written afresh, so that only their pixels are ever served."""

import threading
from io import BytesIO
from uuid import UUID

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from common.errors import BadInput, Conflict, Refused
from inspections.events import announce_work
from inspections.models import Photo, Report

MOST_PHOTOS = 6
MOST_MEGABYTES = 10
MOST_MEGAPIXELS = 25
LONGEST_SIDE = 1600
DECODING_BYTES = 16 * MOST_MEGAPIXELS * 10**6
FORMATS = ("JPEG", "PNG", "WEBP", "HEIF")
register_heif_opener(thumbnails=False)
# One at a time: a large PNG or WebP takes some 400 MB to decode.
_decoding = threading.Lock()


class TooLarge(Refused):
    status = 413


class NoMemory(Refused):
    """The phone keeps the photo, and sends it again."""

    status = 503


def add_photo(*, report: Report, id: UUID, data: bytes) -> tuple[Photo, bool]:
    """Store a photo once, and say whether it is new."""
    try:
        with _decoding:
            jpeg, (width, height) = clean_photo(data)
    except MemoryError:
        raise NoMemory(_("The server is short of memory. Try again shortly.")) from None
    with transaction.atomic():
        # Held so that uploads at the same moment cannot pass the limit together.
        Report.objects.select_for_update().get(pk=report.pk)
        photo, created = Photo.objects.get_or_create(
            id=id, defaults={"report": report, "jpeg": jpeg, "width": width, "height": height}
        )
        if photo.report_id != report.pk:
            raise Conflict(_("A photo with this id belongs to another report."))
        if Photo.objects.filter(report=report).count() > MOST_PHOTOS:
            raise Conflict(_("A report holds at most %(count)s photos.") % {"count": MOST_PHOTOS})
        announce_work(report.inspector_id)
    return photo, created


def clean_photo(data: bytes) -> tuple[bytes, tuple[int, int]]:
    """An upright JPEG with no metadata, and its size."""
    if len(data) > MOST_MEGABYTES * 2**20:
        raise TooLarge(_("A photo may be at most %(size)s MB.") % {"size": MOST_MEGABYTES})
    too_many_pixels = TooLarge(
        _("A photo may be at most %(size)s megapixels.") % {"size": MOST_MEGAPIXELS}
    )
    try:
        with Image.open(BytesIO(data), formats=FORMATS) as given:
            if given.width * given.height > MOST_MEGAPIXELS * 10**6:
                raise too_many_pixels
            given.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
            upright = ImageOps.exif_transpose(given).convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_many_pixels from None
    except (Refused, MemoryError):
        raise
    except Exception:  # Pillow's decoders raise many kinds of error for a damaged file.
        _check_memory()
        raise BadInput(_("This is not a whole JPEG, HEIC, PNG or WebP photo.")) from None
    # A new image has none of the old one's EXIF, comments or colour profile.
    clean = Image.new("RGB", upright.size, "white")
    clean.paste(upright, mask=upright)
    jpeg = BytesIO()
    clean.save(jpeg, "JPEG", quality=82)
    return jpeg.getvalue(), clean.size


def _check_memory() -> None:
    """Decoders report a failed allocation as damage. This fails too, if that was the cause."""
    np.empty(DECODING_BYTES, dtype=np.uint8)
