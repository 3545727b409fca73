import codecs
import io
import json

import pytest
from django.core.management import CommandError
from python_calamine import CalamineWorkbook

from analysis.series import Series
from tests.builders import add_station, command, done, run_kind


@pytest.fixture
def export(toy, tmp_path):
    def export(code, file_format, *more):
        run = done("toy-total", add_station(code, Series.of("2020-01-01", 60, [1, 2])))
        command("export", run.pk, "--format", file_format, "-o", tmp_path / "out", *more)
        return (tmp_path / "out").read_bytes()

    return export


def test_csv_holds_the_main_table_or_the_one_asked_for(export):
    assert export("A", "csv") == b"station,total_mm\r\nA,3.0\r\n"
    assert export("A", "csv", "--table", "warnings") == b"code,message\r\ntoy,A toy of A.\r\n"
    with pytest.raises(CommandError, match=r"no table “x”\. It has: summary"):
        export("A", "csv", "--table", "x")


def test_csv_is_marked_as_utf8_for_excel_and_holds_no_formula(export):
    assert export("高梁", "csv") == codecs.BOM_UTF8 + "station,total_mm\r\n高梁,3.0\r\n".encode()
    assert b"\n'=1+1,3.0" in export("=1+1", "csv")


@pytest.mark.parametrize("code", ["=1+1", "{=1+1}", "高梁", "<script>", "007"])
def test_xlsx_keeps_text_as_text_and_carries_the_warnings(export, code):
    book = CalamineWorkbook.from_filelike(io.BytesIO(export(code, "xlsx")))
    assert book.get_sheet_by_name("stations").to_python() == [["station", "total_mm"], [code, 3]]
    assert book.get_sheet_by_name("warnings").to_python()[1] == ["toy", f"A toy of {code}."]


def test_json_is_the_whole_run(export):
    run = json.loads(export("A", "json"))
    assert (run["stations"], run["status"], run["result"]["total_mm"]) == (["A"], "done", 3)
    assert run["inputs"]["gauges"][0]["code"] == "A"


def test_a_refused_export_leaves_no_file(export, tmp_path):
    with pytest.raises(CommandError, match="cannot be exported as swmm"):
        export("A", "swmm")
    failed = run_kind("toy-total", add_station("A"), mood="refuse")
    with pytest.raises(CommandError, match="has no result"):
        command("export", failed.pk, "-o", tmp_path / "out")
    assert list(tmp_path.iterdir()) == []
