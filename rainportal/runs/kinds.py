"""What a kind of run is, and the register of them."""

import datetime
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any, Generic, TypeVar

from django.utils.translation import gettext
from numpy.typing import NDArray

from analysis.messages import InputError, Notice
from rainportal.gauges.gauge import Gauge
from rainportal.runs.depths import PlaceSource, PointDepth, StoredDepths
from rainportal.runs.files import Contents
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
from rainportal.runs.sections import Section

if TYPE_CHECKING:
    from rainportal.runs.context import Context

P = TypeVar("P", bound=Parameters)

FileValues = Callable[[IO[bytes]], Iterable[tuple[str, NDArray[Any]]]]
"""Reads a result file as named arrays, a part at a time."""


class Stations(Enum):
    """How many stations one run takes.

    A NONE run has no station, and an OPTIONAL run has none or one. Given several stations, ONE and OPTIONAL
    make a run for each, and MANY makes one run for all.
    """

    NONE = "none"
    OPTIONAL = "optional"
    ONE = "one"
    MANY = "many"


class Basins(Enum):
    """Whether a kind takes basins. Those that it does not take are left out of a request.

    A basin's rain is made from gauges and is no point's, so ALONE keeps it out of a run on several stations.
    WITH_GAUGES is for a kind that lists stations without pooling them. WHOLE_ONLY takes no gauge, and no part
    of a basin.
    """

    NEVER = "never"
    ALONE = "alone"
    WITH_GAUGES = "with gauges"
    WHOLE_ONLY = "whole only"


@dataclass(frozen=True)
class Fitted:
    """A parameter set to store, which later runs can use and an agency can adopt.

    Attributes:
        gauge: The station that it describes.
        model: The name of the model or distribution.
        values: The fitted parameters, by names that carry their units.
        duration_min: The duration, if the set is for only one.
    """

    gauge: Gauge
    model: str
    values: Mapping[str, Any]
    duration_min: int | None = None
    design_depths_mm: Mapping[float, float] = field(default_factory=dict)
    """By return period."""


@dataclass(frozen=True)
class Outcome:
    """What a kind's `compute` returns. It must depend only on the context and the parameters.

    Attributes:
        notices: The warnings, with those of the fits that it used.
        parameter_sets: The fits to store.
    """

    result: Mapping[str, Any]
    """Scalars, and tables: lists of flat dicts or dataclasses. Numpy values are fine, and NaN becomes null."""
    notices: Sequence[Notice] = ()
    parameter_sets: Sequence[Fitted] = ()
    rests_on: object = None
    """For a kind with a `basis`: what that function returns, so that it need not be worked out twice."""
    on_finish: Callable[[Run], None] | None = None
    """Stores whatever else the run leaves, in the transaction that finishes it. A recomputation never calls it."""
    files: Mapping[str, Contents] = field(default_factory=dict)
    """Result files by name. Give a large one as a generator of bytes: it is run while the file is stored, so it
    must use only data that `compute` has already read."""


@dataclass(frozen=True)
class NextRun:
    """A link to the form of a kind.

    Attributes:
        label: Its translated words.
        kind: The kind's name.
        query: `station`, and the parameters to fill in.
    """

    label: str
    kind: str
    query: Mapping[str, object]


@dataclass(frozen=True)
class Export:
    """A file format that only this kind can write, or writes in its own way.

    Attributes:
        suffix: The file name's extension, without the dot.
        write: Gives the bytes of a finished run's file, in parts.
    """

    suffix: str
    write: Callable[[Run], Iterable[bytes]]
    file_name: Callable[[Run], str] | None = None
    """For a file whose contents refer to its own name."""
    recomputes: bool = False
    """For a run with no result file it is worked out again, which only the run's own method version can do."""

    @classmethod
    def of_file(cls, name: str) -> "Export":
        """One of the run's result files, as it is."""
        return cls(name.rpartition(".")[2], lambda run: run.file(name).stream())


@dataclass(frozen=True)
class Kind(Generic[P]):
    """A kind of run. Declare it as `KIND` in a module of `rainportal.studies`, and list it in `apps.py` there.

    Attributes:
        name: Its name in commands and the API. Runs store it, so it never changes.
        title: A `phrase` for menus and headings.
        summary: A `phrase` of one sentence that says what it gives.
        parameters: Its subclass of `Parameters`.
        compute: Does the work. If it raises `InputError`, the run ends as `failed` with that message.
        page: Makes the sections of a stored run, also of one from an earlier version.
        stations: How many stations one run takes.
        exports: Its own file formats, by name.
    """

    name: str
    title: str
    summary: str
    parameters: type[P]
    compute: Callable[["Context", P], Outcome]
    page: Callable[[Run], Iterable[Section]]
    main_table: str
    """The table of the result that a CSV export holds unless another is asked for."""
    second_table: str = "summary"
    """What it holds where the main table is empty, as in a run with no station."""
    stations: Stations = Stations.ONE
    version: int = 1
    """Raise it whenever the same inputs would give another result, and keep the earlier behaviour for an
    earlier `context.method_version`, unless it was wrong."""
    exports: Mapping[str, Export] = field(default_factory=dict)
    basis: Callable[["Context", P], object] | None = None
    """Extracts the little that the result rests on, such as annual maxima. While that stays the same, new
    observations do not make the run stale. Without it, any change in what the run read does."""
    sample: Callable[[Run], Mapping[tuple[int, int], float]] | None = None
    """The depths that a stored run was fitted to, by duration and year, for comparing two fits."""
    writes: bool = False
    """It changes stored data, in the transaction that finishes the run. It is never reused or recomputed."""
    goes_first: bool = False
    """Other runs heed what it leaves, so one that is waiting for a station is done before that station's others."""
    file_values: Mapping[str, FileValues] = field(default_factory=dict)
    """By file name, so that `verify` can compare a result file's floats within its tolerance. Without it, a `.npz`
    is compared by its arrays, a `.zip` by its members, and any other file byte for byte."""
    alert: Callable[[Run, Run | None], Sequence[str]] | None = None
    """The news in a run, given its schedule's run before. A schedule's e-mail carries these lines and the report,
    and with no news it is not sent."""
    basins: Basins = Basins.ALONE
    """Whether it takes basins. By default it does, but never pools one with other stations."""
    on_end: Callable[[Run], None] | None = None
    """Called once a worker has ended the run, in whatever state."""
    follows_data: bool = False
    """It is queued again by itself whenever its data changes."""
    appends_fits: bool = True
    """Its report ends with the pages of its station's fits. False where its own page already shows them."""
    stations_used: Callable[[Run], Collection[str]] | None = None
    """The codes of the stations that played a part, where a run reads others too. A report lists only those."""
    next_run: Callable[[Run], "NextRun | None"] | None = None
    """A form that a finished run's page leads to."""
    corrections: Mapping[int, str] = field(default_factory=dict)
    """For a `version` that corrected a wrong result: a `phrase` of what was wrong before it, which `verify` gives."""
    stored_depths: Callable[[Run, int], StoredDepths] | None = None
    """Makes it a source of depths: a finished run's, at a station's id. Adopting such a run makes it the station's
    official source. The run must store a parameter set with design depths for each station and duration."""
    point_depths: Callable[[Run], Iterable[PointDepth]] | None = None
    """The design depths that a stored result is built on, so that it can be told whether they are the official
    ones. A source needs none, since its parameter sets hold them."""
    official_at_place: Callable[[Run, datetime.datetime | None], PlaceSource | None] | None = None
    """For a source that serves places with no station. Given a run that took its depths, and a moment or None for
    now, it gives the official depths of that run's place. For any other run it gives None."""

    @property
    def can_go_stale(self) -> bool:
        """False where no schedule is needed to repeat it: it wrote data once, or it follows the data by itself."""
        return not (self.writes or self.follows_data)


_modules: dict[str, str] = {}


def register(name: str, module: str) -> None:
    """Name the module whose `KIND` this is. It is imported on first use, to keep start-up quick."""
    _modules[name] = module


def names() -> list[str]:
    return list(_modules)


def get(name: str) -> Kind[Any]:
    if name not in _modules:
        raise InputError(
            "There is no kind of run called “{name}”. There are: {names}.", name=name, names=names()
        )
    return import_module(_modules[name]).KIND


def title(kind: str) -> str:
    """In the reader's language. A kind that is no longer registered goes by its name."""
    return gettext(get(kind).title) if kind in names() else kind
