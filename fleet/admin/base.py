"""What the admin pages of every app share."""

from typing import Any, TypeVar

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

Row = TypeVar("Row", bound=Model)


def badge(text: object, tone: str) -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone, text)


def page_of(row: Model, page: str = "change") -> str:
    """The URL of one of the row's admin pages."""
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}", args=[row.pk])


class TitledAdmin(admin.ModelAdmin[Row]):
    """A list named for what it holds, in place of "Select … to change"."""

    show_facets = admin.ShowFacets.NEVER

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

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False
