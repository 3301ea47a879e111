import uuid
from io import BytesIO

import pytest
from PIL import ExifTags, Image

from inspections.models import Photo
from inspections.reports import photos  # noqa: F401  It teaches Pillow HEIC.


def picture(size=(40, 20), format="JPEG", mode="RGB", **options):
    image, data = Image.new(mode, size), BytesIO()
    image.paste("white", (0, 0, size[0] // 2, size[1]))
    image.save(data, format, **options)
    return data.getvalue()


@pytest.fixture
def upload(phone):
    report = phone.report(1.5, 1)["id"]

    def put(data, id=None, by=phone):
        path = f"/api/v1/reports/{report}/photos/{id or uuid.uuid4()}/"
        return by.put(path, data, content_type="image/jpeg")

    return put


def test_photo_is_turned_upright_and_loses_its_metadata(upload, phone):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.Base.Artist] = "private"
    upload(picture(exif=exif, comment=b"private") + b"private")

    served = phone.get(phone.read("reports")["results"][0]["photos"][0], HTTP_ACCEPT="image/jpeg")
    image = Image.open(BytesIO(served.content))
    assert (served["Content-Type"], image.size) == ("image/jpeg", (20, 40))
    assert image.getpixel((10, 5))[0] > 200 > image.getpixel((10, 35))[0]
    assert b"private" not in served.content
    assert not image.getexif()


@pytest.mark.parametrize(
    ("format", "mode"), [("HEIF", "RGB"), ("PNG", "RGBA"), ("WEBP", "RGB"), ("JPEG", "CMYK")]
)
def test_large_photo_is_shrunk_to_a_jpeg(upload, format, mode):
    assert upload(picture((3200, 100), format, mode)).status_code == 201

    image = Image.open(BytesIO(Photo.objects.get().jpeg))
    assert (image.format, image.size) == ("JPEG", (1600, 50))


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (lambda: b"", 400),
        (lambda: b"<svg xmlns='http://www.w3.org/2000/svg'/>", 400),
        (lambda: picture((400, 400))[:-900], 400),
        (lambda: picture(format="GIF"), 400),
        (lambda: picture((6000, 6000), "PNG", "1"), 413),
        (lambda: picture() + bytes(10 * 2**20), 413),
    ],
)
def test_unusable_photo_is_refused(upload, data, status):
    assert upload(data()).status_code == status
    assert not Photo.objects.exists()


def test_resent_photo_counts_once_and_six_is_the_most(upload):
    ids = [uuid.uuid4() for _photo in range(7)]
    statuses = [upload(picture(), id).status_code for id in [*ids, ids[0]]]

    assert statuses == [*[201] * 6, 409, 200]
    assert Photo.objects.count() == 6


def test_only_its_inspector_and_supervisors_see_a_photo(
    upload, phone, colleague, client, supervisor
):
    address = f"/api/v1/photos/{upload(picture()).json()['id']}/"
    other = colleague()

    assert [one.get(address).status_code for one in (phone, other, client)] == [200, 404, 401]
    assert upload(picture(), by=other).status_code == 404
    client.force_login(supervisor)
    assert client.get(address).status_code == 200
