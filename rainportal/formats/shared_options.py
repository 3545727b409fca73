"""Options that serve several files. Each is obeyed wherever it means something, and must have a use."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

from analysis.messages import InputError
from rainportal.formats.cells.archives import Unpacker
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.contents import Contents
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.formats.series import obedience
from rainportal.formats.series.obedience import MAY_BE_UNUSED, UnusedOptionError


def read_one_of_many(
    name: str, data: bytes, options: ReadOptions, *, as_first_released: bool = False
) -> tuple[list[Contents], set[str]]:
    """Read without the options that speak of nothing in this file, and return their names too.

    The first release went on without any option that a format did not take.
    """
    unused: dict[str, UnusedOptionError] = {}
    while True:
        try:
            found = read_file(name, data, _without(options, unused))
            break
        except UnusedOptionError as error:
            if error.option in unused or (error.matters and not as_first_released):
                raise
            unused[error.option] = error
    if not unused:
        return found, set()
    if len(found) > 1 and not as_first_released:
        # A zip is read with one set of options, so none of its files may need those that are left out.
        for member, content in Unpacker().files(name, data):
            with suppress(NoRainTable):
                _, idle = read_one_of_many(member, content, _without(options, {"station"}))
                if needed := unused.keys() - idle:
                    raise unused[min(needed)]
    found[0] = replace(found[0], notices=(*found[0].notices, obedience.unused(*unused)))
    return found, set(unused)


def require_a_use(files: Iterable[tuple[str, bytes]], options: ReadOptions, names: Collection[str]) -> None:
    """Refuse those of the named options that no file uses. Files are read only until each has found a use."""
    idle = MAY_BE_UNUSED & set(names) & options.model_dump(exclude_defaults=True).keys()
    if not idle:
        return
    try:
        for name, data in files:
            if not (idle := idle & read_one_of_many(name, data, options)[1]):
                return
    except InputError:
        return  # They may be meant for this file, whose own refusal says more.
    raise InputError("None of the files has a use for {option}. Leave out {option}.", option=min(idle))


def _without(options: ReadOptions, names: Collection[str]) -> ReadOptions:
    return ReadOptions.model_validate(options.model_dump(exclude=set(names)))
