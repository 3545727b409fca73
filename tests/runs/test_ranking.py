"""Where a run's warnings stand."""

from django.template.loader import render_to_string

from analysis.messages import Notice
from rainportal.runs.output.presentation import _with_warnings
from rainportal.runs.output.ranking import GRAVEST_FIRST, NOTES
from rainportal.runs.sections import Fact, Section

ANSWER = Section("Answer", facts=[Fact("Depth", 123.4)], warnings=["climate_factor"])


def laid_out(*codes, sections=(ANSWER,)):
    return _with_warnings(
        sections, [Notice(code, "{said}", said=f"{code}-{n}.") for n, code in enumerate(codes)]
    )


def test_the_three_gravest_stand_beside_the_answer_and_none_is_lost():
    codes = (
        "climate_factor",
        "short_record",
        "unheard_of",
        *["open_findings"] * 3,
        "synthetic",
        "poor_fit",
    )
    layout = laid_out(*codes)
    assert layout.parts[0].warnings == [
        "synthetic-6.",
        "open_findings-3. (More of this kind, listed below: 2.)",
        "short_record-1.",
    ]
    assert layout.parts[0].warnings_below == 2
    assert [one.code for one in layout.below] == ["open_findings", "poor_fit", "unheard_of", "climate_factor"]
    page = render_to_string("runs/layout.html", {"layout": layout})
    for n, code in enumerate(codes):
        assert page.count(f"{code}-{n}.") == 1
        assert page.index("123.4") < page.index(f"{code}-{n}.")


def test_an_unknown_code_is_a_warning_and_a_note_never_stands_beside_the_answer():
    assert laid_out("climate_factor", "unheard_of").parts[0].warnings == ["unheard_of-1."]
    assert not NOTES & set(GRAVEST_FIRST)


def test_a_later_section_keeps_what_it_claims_unless_it_is_folded():
    later = [Section("Years", warnings=["years_left_out"]), Section("Trend", warnings=["trend"], folded=True)]
    layout = laid_out("trend", "years_left_out", sections=[ANSWER, *later])
    assert [part.warnings for part in layout.parts] == [[], ["years_left_out-1."], []]
    assert [one.code for one in layout.below] == ["trend"]
