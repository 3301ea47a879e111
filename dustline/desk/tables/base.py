"""What every kind of table has in common."""

import unicodedata
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from common.tabular import Column, Row


class Effect(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    UNCHANGED = "unchanged"


class Outcome(NamedTuple):
    line: int
    effect: Effect
    values: Sequence[object]  # as an export would give them
    before: Sequence[object] = ()


class TableImporter:
    """Imports one table, of the kind that a subclass defines. Stored records are read once."""

    model: ClassVar[type[Model]]
    columns: ClassVar[Sequence[Column]]
    other_columns: ClassVar[Sequence[Column]] = ()  # read, but not exported
    most_rows: ClassVar[int] = 10_000

    def __init__(self, rows: list[Row], system: str) -> None:
        self.rows, self.system = rows, system
        self.stored = {self.key_of(record): record for record in self.records()}
        self.notes: list[str] = []
        self.first_seen: dict[object, tuple[int, dict[str, Any]]] = {}

    @classmethod
    def records(cls) -> QuerySet[Any]:
        return cls.model._default_manager.all()

    @classmethod
    def exported(cls, record: Any) -> list[object]:
        values = (getattr(record, column.name) for column in cls.columns)
        return [str(value) if isinstance(value, Model) else value for value in values]

    def key_of(self, record: Any) -> object:
        """The key by which a row is matched to a stored record."""
        return match_key(getattr(record, self.columns[0].name))

    def read(self, row: Row) -> dict[str, Any]:
        """A row as model fields. Columns that the file lacks are left out, so their values stay."""
        raise NotImplementedError

    def store(self, row: Row) -> Outcome:
        values = self.read(row)
        key = self.key_of(self.model(**values))
        record = self.stored.get(key)
        if record is not None:  # It keeps its own spelling.
            values[self.columns[0].name] = getattr(record, self.columns[0].name)
        line, earlier = self.first_seen.setdefault(key, (row.line, values))
        if earlier != values:
            raise row.problem(_("It repeats row %(row)d with other values.") % {"row": line})
        before = self.exported(record) if record else []
        record = record or self.model()
        for name, value in values.items():
            setattr(record, name, value)
        if (after := self.exported(record)) == before:
            return Outcome(row.line, Effect.UNCHANGED, after)
        self.save(row, record, list(values))
        self.stored[key] = record
        return Outcome(row.line, Effect.CHANGED if before else Effect.ADDED, after, before)

    def save(self, row: Row, record: Any, fields: list[str]) -> None:
        validate(row, record)
        record.save(update_fields=fields if record.pk else None)

    def finish(self) -> None:
        """Called once every row has been stored without a problem."""


def match_key(name: str) -> str:
    """A name without differences of case, spacing or letter width."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def required_text(row: Row, name: str) -> str:
    if text := row.text(name):
        return text
    raise row.problem(_("%(column)s is empty.") % {"column": name})


def required_number(row: Row, name: str, low: float, high: float) -> float:
    required_text(row, name)
    return row.number(name, low, high) or 0


def named(row: Row, name: str, known: dict[str, Any], complaint: str) -> Any:
    """Look up the cell's text in `known`, whose keys come from `match_key`."""
    text = required_text(row, name)
    if match_key(text) not in known:
        raise row.problem(complaint % {"name": text[:100]})
    return known[match_key(text)]


def validate(row: Row, record: Model) -> None:
    references = [field.name for field in record._meta.fields if field.is_relation]
    fixed = [field.name for field in record._meta.fields if not field.editable]
    try:
        record.full_clean(references + fixed, validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        where = "" if name == NON_FIELD_ERRORS else f"{name}: "
        raise row.problem(where + messages[0]) from None
