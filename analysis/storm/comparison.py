"""Every method's storm for one gauge, judged against the same design depths."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.messages import InputError, Text
from analysis.storm.inputs import StormInputs
from analysis.storm.methods import design_storm
from analysis.storm.request import DesignStorm, StormRequest, WindowDepth, compare


@dataclass(frozen=True)
class MethodComparison:
    """The result of `compare_storms`. Each mapping is by the method's name.

    Attributes:
        designs: The storms that could be built.
        reached: Each storm's depth in mm and return period, duration by duration.
        refused: Why each other method gave no storm.
    """

    designs: dict[str, DesignStorm]
    reached: dict[str, tuple[WindowDepth, ...]]
    refused: dict[str, Text]
    reference: DesignStorm
    """The design whose depths all are judged against: the one that knows the most durations."""


def compare_storms(inputs: Mapping[str, StormInputs | InputError], request: StormRequest) -> MethodComparison:
    """Build the storms of several methods, and compare them with the same design depths.

    Args:
        inputs: By method, its inputs or the reason why it has none. A method that fails is left out.
        request: The storm's duration, step and pattern.

    Returns:
        The storms, and the return period in years that each reaches at each duration.

    Raises:
        InputError: Every method fails.
    """
    designs, refusals = {}, {}
    for method, given in inputs.items():
        try:
            if isinstance(given, InputError):
                raise given
            designs[method] = design_storm(method, given, request)
        except InputError as refusal:
            refusals[method] = refusal
    if not designs:
        raise next(iter(refusals.values()))
    reference = max(designs.values(), key=lambda design: len(design.reached))
    reached = {method: _judged(design, reference) for method, design in designs.items()}
    return MethodComparison(
        designs, reached, {method: error.text for method, error in refusals.items()}, reference
    )


def _judged(design: DesignStorm, reference: DesignStorm) -> tuple[WindowDepth, ...]:
    """By the hyetograph, which is what a model is given; inside its steps, by the storm's own curve."""
    assert reference.depths is not None

    def depth_mm(minutes: float) -> float:
        whole_steps = minutes % design.hyetograph.step_min == 0
        return design.hyetograph.wettest_mm(minutes) if whole_steps else design.depth_mm(minutes)

    recorded_min = design.observed.step_min if design.observed else 0
    durations = [row.duration_min for row in reference.reached if row.duration_min >= recorded_min]
    return compare(reference.depths, depth_mm, durations)
