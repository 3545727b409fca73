import io
import sys

from rainportal import main


def test_a_name_in_any_script_can_be_printed_in_the_c_locale(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(main, "_dispatch", lambda arguments: print("山里") or 0)
    assert main.main(["stations"]) == 0
    assert stream.buffer.getvalue().decode() == "山里\n"
