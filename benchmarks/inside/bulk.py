"""Rows into PostgreSQL by COPY, past the services, which would take hours over a large study."""

import json
from collections import defaultdict
from operator import attrgetter

from django.db import connection, models


class Rows:
    def __init__(self) -> None:
        self._waiting: dict[type[models.Model], list[models.Model]] = defaultdict(list)

    def add(self, *rows: models.Model) -> None:
        for row in rows:
            self._waiting[type(row)].append(row)

    def write(self) -> None:
        """Call it in a transaction, so that the order of the tables does not matter."""
        for model, rows in self._waiting.items():
            _copy(model, rows)
        self._waiting.clear()


def _copy(model: type[models.Model], rows: list[models.Model]) -> None:
    fields = [field for field in model._meta.fields if field is not model._meta.auto_field]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    values_of = attrgetter(*(field.attname for field in fields))
    with connection.cursor() as cursor, cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row([json.dumps(value) if isinstance(value, dict | list) else value for value in values_of(row)])
