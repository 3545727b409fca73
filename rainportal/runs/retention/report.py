"""What a pruning removed, or would remove, as figures and in words."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from analysis.messages import Text
from rainportal.runs.models import Pruning


class Removed(BaseModel):
    messages: int = Field(0, description="Telemetry messages that were merged, and can no longer be undone.")
    merged_changes: int = Field(0, description="The changes that take their place.")
    audit_entries: int = 0
    copies: int = Field(0, description="Replaced copies of a year of a series.")
    copy_bytes: int = 0
    files: int = Field(0, description="Uploads that were never stored.")
    file_bytes: int = 0
    runs: int = 0
    put_off: int = Field(0, description="Parts that wait for the next pruning, since their station was busy.")
    faults: int = Field(0, description="Parts that a fault stopped. The log has the details.")

    @property
    def texts(self) -> list[Text]:
        return list(self._texts()) or [Text("Nothing.")]

    def _texts(self) -> Iterator[Text]:
        if self.messages:
            yield Text(
                "Telemetry messages: {count:,}, merged into changes: {changes:,}. Their values stay, but they can"
                " no longer be undone.",
                count=self.messages,
                changes=self.merged_changes,
            )
        if self.audit_entries:
            yield Text("Audit entries for telemetry, summed up by day: {count:,}.", count=self.audit_entries)
        if self.copies:
            yield Text(
                "Replaced copies of a year that no run or undo needs: {count:,} ({kb:,.0f} kB).",
                count=self.copies,
                kb=self.copy_bytes / 1000,
            )
        if self.files:
            yield Text(
                "Files that were never stored: {count:,} ({kb:,.0f} kB). To store one, upload it again.",
                count=self.files,
                kb=self.file_bytes / 1000,
            )
        if self.runs:
            yield Text(
                "Replaced runs: {count:,}. They can no longer be opened, compared or verified.",
                count=self.runs,
            )
        if self.put_off:
            yield Text("Left for the next pruning, since a station was busy: {count:,}.", count=self.put_off)
        if self.faults:
            yield Text(
                "Stopped by a fault, and left as they were: {count:,}. See the log.", count=self.faults
            )


class Report(BaseModel):
    removed: Removed
    complete: bool = Field(description="False while it is under way, and for a preview that ran out of time.")
    stations_seen: int | None = Field(None, description="For a preview that is not complete.")
    requested_by: str | None = Field(None, description="Null where it began by itself.")
    started_at: str | None = None
    finished_at: str | None = None

    @classmethod
    def of(cls, row: Pruning) -> "Report":
        return cls(
            removed=Removed(**row.removed),
            complete=row.finished_at is not None,
            requested_by=row.requested_by or None,
            started_at=row.started_at.isoformat(timespec="seconds"),
            finished_at=row.finished_at.isoformat(timespec="seconds") if row.finished_at else None,
        )

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json")
