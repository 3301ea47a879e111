"""What the admin pages of every app share."""

from collections.abc import Callable, Collection
from operator import attrgetter
from typing import Any, TypeVar

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import path, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

Row = TypeVar("Row", bound=Model)


def badge(text: object, tone: str) -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone, text)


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


class TitledAdmin(admin.ModelAdmin[Row]):
    """A list named for what it holds, in place of "Select … to change"."""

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
        return self.admin_site.admin_view(view)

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
