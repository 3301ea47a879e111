from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.api.refusals import refusals
from inspections.api.reports import OwnReports
from inspections.models import Photo
from inspections.reports.photos import MOST_MEGABYTES, add_photo


class PhotoSerializer(serializers.ModelSerializer[Photo]):
    class Meta:
        model = Photo
        fields = read_only_fields = ("id", "width", "height")


class PhotoUploadView(OwnReports):
    @extend_schema(
        tags=["reports"],
        request=dict.fromkeys(("image/jpeg", "image/png", "image/webp"), OpenApiTypes.BINARY),
        responses={
            200: PhotoSerializer,
            201: PhotoSerializer,
            413: OpenApiResponse(OpenApiTypes.OBJECT, "It has too many bytes or pixels."),
            **refusals(400, 401, 403, 404, 409),
        },
    )
    def put(self, request: Request, pk: UUID, photo: UUID) -> Response:
        """Add a photo, sent as the body. The sender makes its id, so a resent one counts once."""
        report = self.get_object()
        data = request.stream.read(MOST_MEGABYTES * 2**20 + 1) if request.stream else b""
        stored, created = add_photo(report=report, id=photo, data=data)
        return Response(PhotoSerializer(stored).data, status=201 if created else 200)


class AnyAccept(DefaultContentNegotiation):
    """A client that asks for an image still gets its refusals as JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class PhotoView(OwnReports):
    content_negotiation_class = AnyAccept

    @extend_schema(
        tags=["reports"],
        responses={(200, "image/jpeg"): OpenApiTypes.BINARY, **refusals(401, 403, 404)},
    )
    def get(self, request: Request, pk: UUID) -> HttpResponse:
        """A photo, for the inspector who took it and for supervisors."""
        photo = get_object_or_404(Photo, pk=pk, report__in=self.get_queryset())
        headers = {"Cache-Control": "private, no-cache"}
        return HttpResponse(bytes(photo.jpeg), content_type="image/jpeg", headers=headers)
