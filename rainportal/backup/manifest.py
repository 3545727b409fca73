"""The backup file's format.

A ZIP archive holds `manifest.json` and, for each table, `tables/<name>.tsv` in the text format of
PostgreSQL's COPY, which every version reads. It holds no SQL: the manifest names the schema's migrations.
A change of layout takes a new `format` number, and every earlier number must stay readable.
"""

import json
from typing import Self

from pydantic import BaseModel, ValidationError

from analysis.messages import InputError

APPLICATION = "rainportal"
FORMAT = 1
MANIFEST_NAME = "manifest.json"


class Table(BaseModel, frozen=True):
    name: str
    columns: list[str]
    rows: int
    sha256: str
    # The last number given out for each counted column, so that a deleted row's id is never used again.
    counters: dict[str, int]


class Manifest(BaseModel, frozen=True):
    application: str
    format: int
    release: str
    created: str
    migrations: list[tuple[str, str]]
    tables: list[Table]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)

    @classmethod
    def parse(cls, text: bytes, file: str) -> Self:
        try:
            fields = json.loads(text)
            if fields["application"] == APPLICATION:
                if fields["format"] > FORMAT:
                    raise from_newer_release(file, fields["release"])
                return cls.model_validate(fields)
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, ValidationError):
            pass
        raise not_a_backup(file)


def member_name(table: str) -> str:
    return f"tables/{table}.tsv"


def not_a_backup(file: str) -> InputError:
    return InputError("{file} is not a rainportal backup, or has been cut short.", file=file)


def from_newer_release(file: str, release: str) -> InputError:
    return InputError(
        "{file} was written by a newer rainportal ({release}). Upgrade this installation, then restore it.",
        file=file,
        release=release,
    )
