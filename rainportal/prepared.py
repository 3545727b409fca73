"""Queries that every run needs. Django builds each once for a process, and PostgreSQL plans it once for a connection.

Building and planning a small query costs several times as much as answering it. Use the plain ORM wherever that
does not matter.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from typing import Any, Generic, TypeVar

import psycopg
from django.db import connection
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.query import ModelIterable
from psycopg.pq import Format
from psycopg.sql import Literal

Row = TypeVar("Row")

IDS = "SELECT unnest((SELECT %s::bigint[]))"
"""A list of ids, for `IN`. The inner query hides its length, for which PostgreSQL would plan again each time."""


def rows(statement: str, values: Sequence[Any] = (), *, binary: bool = False) -> list[tuple[Any, ...]]:
    """Execute SQL in Django's transaction, where it is logged and fails as any other query does."""
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors, _preparing(connection.connection):
        own: Any = psycopg.Cursor(connection.connection)
        own.format = Format.BINARY if binary else Format.TEXT
        # Django asks a cursor for its last query, which psycopg does not keep of a prepared one.
        logged = connection.make_debug_cursor(own).debug_sql if connection.queries_logged else None
        with connection.make_cursor(own) as cursor, logged(statement, values) if logged else nullcontext():
            cursor.execute(statement, values)
            return own.fetchall() if own.rownumber is not None else []


@contextmanager
def _preparing(link: psycopg.Connection[Any]) -> Iterator[None]:
    """Only for a moment: psycopg then keeps the text of its last 100 queries, and the ORM's hold all their data."""
    link.prepare_threshold = 1
    try:
        yield
    finally:
        link.prepare_threshold = None


class _Argument(int):
    """The place of one in a call."""


class Query(Generic[Row]):
    """Decorates a function that returns a queryset of one model, or of `values_list` tuples. A call gives a list.

    The function is called only once, with SQL placeholders, so it may only pass its arguments to lookups. One
    whose name ends in `ids` is a collection, for `__in`.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, Row]]) -> None:
        self._build = build
        self._are_lists = [name.endswith("ids") for name in inspect.signature(build).parameters]

    def __call__(self, *arguments: Any) -> list[Row]:
        given = zip(arguments, self._are_lists, strict=True)
        values = [list(argument) if is_list else argument for argument, is_list in given]
        statement, places, convert = self._compiled
        return convert(rows(statement, [values[place] for place in places]))

    @cached_property
    def _compiled(self) -> tuple[str, list[int], Callable[[list[Any]], list[Row]]]:
        queryset = self._build(
            *(RawSQL(IDS if is_list else "%s", [_Argument(i)]) for i, is_list in enumerate(self._are_lists))
        )
        compiler: Any = queryset.query.get_compiler(connection=connection)
        template, values = compiler.as_sql()
        # Constants are spelled out, or the plan could not use a partial index.
        statement = template % tuple(
            "%s" if isinstance(value, _Argument) else Literal(value).as_string().replace("%", "%%")
            for value in values
        )
        columns = [column for column, *_ in compiler.select]
        converters = compiler.get_converters(columns)
        of_model = queryset._iterable_class is ModelIterable
        names = [column.target.attname for column in columns] if of_model else None

        def convert(found: list[Any]) -> list[Any]:
            if converters:
                found = list(map(tuple, compiler.apply_converters(found, converters)))
            return [queryset.model.from_db(connection.alias, names, row) for row in found] if names else found

        return statement, [value for value in values if isinstance(value, _Argument)], convert
