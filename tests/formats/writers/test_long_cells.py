import io

import pytest
from python_calamine import CalamineWorkbook

from rainportal.formats.writers.tables import write_xlsx


def stored(text):
    book = CalamineWorkbook.from_filelike(io.BytesIO(write_xlsx({"sheet": [{"text": text}]})))
    return book.get_sheet_by_index(0).to_python()[1][0]


def test_the_longest_text_that_excel_holds_is_whole():
    assert stored("x" * 32_767) == "x" * 32_767


@pytest.mark.parametrize("text", ["x" * 32_768, "𠮷" * 20_000], ids=["plain", "two units each"])
def test_a_longer_text_says_that_it_was_cut(text):
    cell = stored(text)
    assert cell.startswith(f"[Cut: a cell cannot hold all {len(text)} characters] {text[:100]}")
    assert 32_766 <= len(cell.encode("utf-16-le")) / 2 <= 32_767
