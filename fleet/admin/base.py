"""What the admin pages of every app share."""

from collections.abc import Callable, Collection
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar

import segno
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import path, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from common.errors import Forbidden
from fleet.access.districts import check_own, has_all_zones, is_own, narrow_choices, within

Row = TypeVar("Row", bound=Model)


def badge(text: object, tone: str) -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone, text)


def qr_code(text: str) -> str:
    """A picture, as a `data:` address."""
    return segno.make_qr(text).svg_data_uri(scale=8, light="#fff")


def page_of(row: Model, page: str = "change") -> str:
    """The URL of one of the row's admin pages."""
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}", args=[row.pk])


def column(
    label: Any, source: str, show: Callable[[Any], Any] | None = None, ordering: str | None = None
) -> Any:
    """A column for the row's attribute `source`, which may be dotted, as `show` formats it."""
    read = attrgetter(source)
    display = admin.display(description=label, ordering=ordering)
    return display(lambda _admin, row: show(read(row)) if show else read(row))


def name_column(label: Any, ordering: str | None = None) -> Any:
    return admin.display(lambda _admin, row: str(row), description=label, ordering=ordering)


def never(self: Any, request: HttpRequest, obj: Any = None) -> bool:
    """For a `has_…_permission` that nobody has."""
    return False


class OwnChoices(admin.RelatedFieldListFilter):
    """A list's filter that offers only the zones or trucks of the person's district."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> Any:
        own = within(request.user, field.related_model._default_manager.all())
        ordering = self.field_admin_ordering(field, request, model_admin)
        return field.get_choices(False, limit_choices_to={"pk__in": own}, ordering=ordering)

    def has_output(self) -> bool:
        # Django ignores a filter with one choice, even if the address asks for another.
        return super().has_output() or bool(self.used_parameters)


admin.FieldListFilter.register(lambda field: field.remote_field, OwnChoices, take_priority=True)


class TitledAdmin(admin.ModelAdmin[Row]):
    """A list named for what it holds, with only the rows of the person's district."""

    show_facets = admin.ShowFacets.NEVER
    # Extra URLs. "<int:pk>/end/" is served by `end_view`, and named like "routing_cycle_end".
    pages: Collection[str] = ()

    def get_urls(self) -> list[Any]:
        own = []
        for address in self.pages:
            word = address.split("/")[-2]
            view = self.guard(address, getattr(self, f"{word}_view"))
            name = f"{self.opts.app_label}_{self.opts.model_name}_{word}"
            own.append(path(address, view, name=name))
        return [*own, *super().get_urls()]

    def guard(self, address: str, view: Callable[..., HttpResponse]) -> Any:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if "pk" in arguments and not has_all_zones(request.user):
                rows = within(request.user, self.model._default_manager.all())
                get_object_or_404(rows, pk=arguments["pk"])
            return view(request, **arguments)

        return self.admin_site.admin_view(guarded)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Row]:
        return within(request.user, super().get_queryset(request))

    def has_change_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return super().has_change_permission(request) and (not obj or is_own(request.user, obj))

    def has_delete_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return super().has_delete_permission(request) and (not obj or is_own(request.user, obj))

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        usual: Any = super().get_form(request, *args, **kwargs)

        class InDistrict(usual):
            def __init__(self, *args: Any, **kwargs: Any) -> None:
                super().__init__(*args, **kwargs)
                narrow_choices(request.user, self)

            def full_clean(self) -> None:
                super().full_clean()
                if self.is_valid():
                    try:
                        check_own(request.user, self.instance)
                    except Forbidden as refusal:
                        self.add_error(None, str(refusal))

        return usual if has_all_zones(request.user) else InDistrict

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": title, **(extra_context or {})})

    def page(self, request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
        context.update(self.admin_site.each_context(request), opts=self.opts)
        return TemplateResponse(request, template, context)


class ReadOnlyAdmin(TitledAdmin[Row]):
    """Rows that only the business actions write."""

    actions = None
    show_full_result_count = False
    has_change_permission = has_delete_permission = never

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
