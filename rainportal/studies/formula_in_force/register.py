"""The agency's register of published formulas. An edition never changes, so a run that read it can be repeated."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.utils import timezone

from analysis.formulas import Formula, FormulaSet, formula_notices
from analysis.messages import InputError, Notice, Text, phrase
from rainportal import advisory_locks
from rainportal.formats.formula_table import rows_of
from rainportal.runs.models import FormulaEdition, Run
from rainportal.runs.official import editions, scenarios, sources
from rainportal.runs.parameters import parse
from rainportal.studies.formula_in_force.entry import EditionFields, Line, NewFormulas, require

STATUS_LABELS = {
    "in_force": phrase("In force"),
    "coming": phrase("Not yet in force"),
    "replaced": phrase("Replaced"),
    "withdrawn": phrase("Withdrawn"),
}
_LOCK = 0x7261696E17

PlacedRow = tuple[Text | None, Mapping[str, Any]]
"""Where a formula stands in what was given, and its values."""


def enter(given: NewFormulas, author: str) -> tuple[list[FormulaEdition], list[Notice]]:
    shared = given.model_dump(include=set(Line.model_fields), exclude_none=True)
    rows: list[PlacedRow] = [(None, {})]
    if given.table is not None:
        rows = [(Text("Line {line}", line=line), cells) for line, cells in rows_of(given.table)]
    elif given.revision is not None:
        rows = [(None, row) for row in _of_revision(given.revision, given.zone)]
    return enter_rows([(place, shared | dict(row)) for place, row in rows], author)


@transaction.atomic
def enter_rows(rows: Sequence[PlacedRow], author: str) -> tuple[list[FormulaEdition], list[Notice]]:
    """Store an edition for each zone and date, or nothing at all."""
    advisory_locks.hold(_LOCK)
    found: dict[tuple[Any, ...], list[tuple[Line, Formula]]] = defaultdict(list)
    for place, row in rows:
        try:
            line = parse(Line, row)
            require({"zone": line.zone, "in_force_from": line.in_force_from, "source": line.source})
            found[line.zone, line.in_force_from].append((line, line.formula()))
        except InputError as error:
            raise _placed(place, error) if place else error from None
    entered, notices = [], []
    for (zone, _), lines in found.items():
        try:
            edition, said = _store(lines, author)
        except InputError as error:
            raise _placed(zone, error) from None
        entered.append(edition)
        notices += [Notice(one.code, "{place}: {cause}", place=zone, cause=one.text) for one in said]
    return entered, [*notices, *(n for zone in {one.zone for one in entered} for n in _still_official(zone))]


def withdraw(edition_id: int, author: str) -> tuple[FormulaEdition, list[Notice]]:
    """The edition before it holds again. Runs that read it keep it."""
    edition = FormulaEdition.objects.filter(pk=edition_id)
    if not edition.exists():
        raise InputError("There is no edition {id} of formulas.", id=edition_id)
    edition.filter(withdrawn_at=None).update(withdrawn_at=timezone.now(), withdrawn_by=author)
    return edition.get(), list(_still_official(edition.get().zone))


def listing(only: Sequence[FormulaEdition] | None = None) -> list[dict[str, Any]]:
    """Every edition, or only these: by zone and the newest first."""
    holding, today, listed, dated = editions.in_force(), timezone.localdate(), [], set()
    for edition in FormulaEdition.objects.all():
        date = (edition.zone, edition.in_force_from)
        status = "coming" if edition.in_force_from > today and date not in dated else "replaced"
        if edition.withdrawn_at:
            status = "withdrawn"
        else:
            dated.add(date)
        listed.append(
            {
                "id": edition.pk,
                "zone": edition.zone,
                "status": "in_force" if holding.get(edition.zone) == edition else status,
                "in_force_from": edition.in_force_from.isoformat(),
                "source": edition.source,
                "scenario": edition.scenario or None,
                "climate_factor": edition.climate_factor,
                "entered_by": edition.entered_by,
                "entered_at": edition.entered_at.isoformat(timespec="seconds"),
                "withdrawn_by": edition.withdrawn_by or None,
                "formulas": formula_rows(FormulaSet.from_rows(edition.formulas)),
            }
        )
    return [row for row in listed if only is None or row["id"] in {edition.pk for edition in only}]


def formula_rows(formulas: FormulaSet) -> list[dict[str, Any]]:
    return [asdict(formula) | {"expression": str(formula)} for formula in formulas.formulas]


def _still_official(zone: str) -> Iterator[Notice]:
    """Only a person's decision changes a station's official source, so a new edition does not."""
    holding = editions.in_force().get(zone)
    others = FormulaEdition.objects.filter(zone=zone).exclude(pk=holding.pk if holding else 0)
    adopted = sources.in_force().filter(
        kind="formula-in-force",
        run__inputs__formulas__0__edition__in=list(others.values_list("pk", flat=True)),
    )
    if codes := sorted(adopted.values_list("station__code", flat=True)):
        yield Notice(
            "old_edition_official",
            "An edition of {zone} that is not in force is still the official source at {codes}. To change that, "
            "run formula-in-force for them and adopt it.",
            zone=zone,
            codes=codes[:10],
        )


def _placed(place: Text | str, error: InputError) -> InputError:
    return InputError("{place}: {cause}", place=place, cause=error.text)


def _of_revision(run_id: int, zone: str | None) -> Iterator[dict[str, Any]]:
    """`zone` picks one of several zones, or gives a run's only zone its name."""
    run = Run.objects.filter(pk=run_id, kind="intensity-formula", status=Run.Status.DONE).first()
    if run is None:
        raise InputError("Run {id} is not a finished {kind} run.", id=run_id, kind="intensity-formula")
    zones = [row["zone"] for row in run.result["zones"]]
    if zone and len(zones) > 1 and zone not in zones:
        raise InputError("There is no zone “{zone}”. There are: {zones}.", zone=zone, zones=zones)
    for row in run.result["formulas"]:
        if len(zones) == 1 or zone in (None, row["zone"]):
            values = {name: value for name, value in row.items() if name in Line.model_fields}
            yield values | {"zone": zone or row["zone"], "scenario": run.result.get("scenario")}


def _store(lines: Sequence[tuple[Line, Formula]], author: str) -> tuple[FormulaEdition, list[Notice]]:
    first, new = lines[0][0], FormulaSet.of(formula for _, formula in lines).formulas
    if unlike := [
        name for name in EditionFields.model_fields if len({getattr(line, name) for line, _ in lines}) > 1
    ]:
        raise InputError("The formulas of one zone and date must agree in {names}.", names=unlike)
    details = {
        "zone": first.zone,
        "in_force_from": first.in_force_from,
        "scenario": "" if first.scenario in (None, scenarios.PRESENT) else first.scenario,
        "climate_factor": first.climate_factor or 1.0,
    }
    standing = FormulaEdition.objects.filter(zone=first.zone, withdrawn_at=None)
    before = standing.filter(in_force_from__lte=first.in_force_from).first()
    earlier = FormulaSet.from_rows(before.formulas if before else ())
    amends = before and all(getattr(before, name) == value for name, value in details.items())
    kept = [old for old in earlier.formulas if amends and not any(_overlap(old, one) for one in new)]
    formulas = FormulaSet.of([*kept, *new])
    notices = formula_notices(formulas)
    if before and amends and (formulas, first.source) == (earlier, before.source):
        return before, notices
    if lost := [float(period) for period in earlier.return_periods if period not in formulas.return_periods]:
        notices.append(
            Notice(
                "formulas_replaced",
                "The edition before it also had formulas for {periods} years, and this one has none. If they "
                "still hold, enter them with this edition's date.",
                periods=lost,
            )
        )
    rows = [asdict(formula) for formula in formulas.formulas]
    return FormulaEdition.objects.create(
        **details, source=str(first.source), formulas=rows, entered_by=author
    ), notices


def _overlap(first: Formula, second: Formula) -> bool:
    shared_min = min(first.to_min, second.to_min) - max(first.from_min, second.from_min)
    same_range = (first.from_min, first.to_min) == (second.from_min, second.to_min)
    return first.return_period == second.return_period and (shared_min > 0 or same_range)
