"""One line that tells a driver what a revision changes, and why."""

import operator
from collections.abc import Sequence

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from routing.models import Link, Plan, Revision

MOST_NAMES = 2
# When a plan has several causes, the driver is told the first of these that applies.
CAUSES_FOR_DRIVERS = (Plan.Cause.HOTSPOT, Plan.Cause.CLOSURE, Plan.Cause.BREAKDOWN)


def describe_change(revision: Revision) -> str:
    if revision.why != Revision.Why.APPROVED and not (revision.added or revision.removed):
        return str(Revision.Why(revision.why).label)
    changes = []
    if revision.base_id is None and revision.plan.number == 1:
        changes.append(_("your route is ready"))
    elif revision.base and revision.base.steps == revision.steps:
        changes.append(_("your route stays the same"))
    else:
        if revision.added:
            changes.append(_("now also spray %(streets)s") % {"streets": _streets(revision.added)})
        if revision.removed:
            changes.append(_("leave out %(streets)s") % {"streets": _streets(revision.removed)})
    what = pgettext("between clauses", "; ").join(changes) or _("same streets, new order")
    return _("%(why)s: %(what)s") % {"why": _why(revision), "what": what}


def _why(revision: Revision) -> str:
    causes = [cause for cause, _about in revision.plan.causes]
    if revision.why in (Revision.Why.LED_BACK, Revision.Why.DETOUR) or not causes:
        return str(Revision.Why(revision.why).label)
    return str(
        Plan.Cause(next((each for each in CAUSES_FOR_DRIVERS if each in causes), causes[0])).label
    )


def _streets(link_ids: Sequence[int]) -> str:
    names = dict(Link.objects.filter(pk__in=link_ids).values_list("pk", "name"))
    distinct = dict.fromkeys(names.get(pk, "") for pk in link_ids)
    streets = [name or _("an unnamed street") for name in sorted(distinct, key=operator.not_)]
    named = pgettext("between names", ", ").join(streets[:MOST_NAMES])
    if len(streets) <= MOST_NAMES:
        return named
    return _("%(streets)s and %(count)d more") % {
        "streets": named,
        "count": len(streets) - MOST_NAMES,
    }
