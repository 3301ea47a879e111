"""Pages for rows that hold a secret: shown once when added, and revoked rather than changed."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from fleet.access.tokens import save_with_secret
from fleet.admin.base import Row, TitledAdmin, badge, never, page_of


class SecretAdmin(TitledAdmin[Row]):
    actions = ["revoke_selected"]
    change_form_template = "fleet/revocable_form.html"
    pages = ["<int:pk>/revoke/"]
    has_delete_permission = never

    def revoke(self, row: Row) -> None:
        raise NotImplementedError

    def instructions(self, request: HttpRequest, row: Row, secret: str) -> list[tuple[Any, str]]:
        """The label and text, or `qr_code`, of each thing on the page that shows a new secret."""
        raise NotImplementedError

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        context.update(show_save_and_continue=False, show_save_and_add_another=False)
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if change:
            # Only what was edited, so that a form saved during a revocation cannot undo it.
            obj.save(update_fields=form.changed_data)
        else:
            obj.secret = save_with_secret(obj)

    def response_add(self, request: HttpRequest, obj: Any, *args: Any, **kwargs: Any) -> Any:
        # Answered directly: a redirect would have to keep the secret in a cookie or the session.
        lines = self.instructions(request, obj, obj.secret)
        return self.page(request, "fleet/secret.html", title=str(obj), lines=lines)

    def revoke_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        if (row := self.get_object(request, str(pk))) is None:
            raise Http404
        if request.method != "POST":
            title = _("Revoke %(name)s?") % {"name": row}
            return self.page(request, "fleet/revoke.html", title=title)
        self._revoke_and_log(request, row)
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")

    @admin.action(description=_("Revoke"), permissions=["change"])
    def revoke_selected(self, request: HttpRequest, rows: QuerySet[Row]) -> None:
        for row in rows:
            self._revoke_and_log(request, row)

    @admin.display(description=_("status"))
    def standing(self, row: Row) -> str:
        if getattr(row, "revoked_at", None):
            return badge(_("Revoked"), "neutral")
        return format_html('<a class="act" href="{}">{}</a>', page_of(row, "revoke"), _("Revoke"))

    def _revoke_and_log(self, request: HttpRequest, row: Row) -> None:
        self.log_change(request, row, str(_("Revoked")))
        self.message_user(request, _("%(name)s is revoked.") % {"name": row})
        self.revoke(row)
