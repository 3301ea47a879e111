"""One line that tells a driver what a revision changes, and why."""

from collections.abc import Sequence

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from routing.models import Link, Revision

MOST_NAMES = 2


def describe_change(revision: Revision) -> str:
    if revision.why != Revision.Why.APPROVED and not (revision.added or revision.removed):
        return str(Revision.Why(revision.why).label)
    causes = revision.plan.cause_labels()
    if revision.why in (Revision.Why.LED_BACK, Revision.Why.DETOUR) or not causes:
        causes = [str(Revision.Why(revision.why).label)]

    changes = []
    if revision.base_id is None and revision.plan.number == 1:
        changes.append(_("your route is ready"))
    else:
        if revision.added:
            changes.append(_("now also spray %(streets)s") % {"streets": _streets(revision.added)})
        if revision.removed:
            changes.append(_("leave out %(streets)s") % {"streets": _streets(revision.removed)})
    what = pgettext("between clauses", "; ").join(changes) or _("same streets, new way round")
    return _("%(why)s: %(what)s") % {"why": causes[0], "what": what}


def _streets(link_ids: Sequence[int]) -> str:
    names = dict(Link.objects.filter(pk__in=link_ids).values_list("pk", "name"))
    streets = list(dict.fromkeys(names.get(pk) or _("an unnamed street") for pk in link_ids))
    named = pgettext("between names", ", ").join(streets[:MOST_NAMES])
    if len(streets) <= MOST_NAMES:
        return named
    return _("%(streets)s and %(count)d more") % {
        "streets": named,
        "count": len(streets) - MOST_NAMES,
    }
