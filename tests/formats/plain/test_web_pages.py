"""Japanese web tables, as people paste, scrape or save them."""

import pytest

from tests.formats.files import lines
from tests.formats.reading import refusal, series, station, summary, values

RAIN = [hour % 3 / 2 for hour in range(48)]
TIMES = [(13 + hour // 24, hour % 24 + 1) for hour in range(48)]


@pytest.mark.parametrize(
    "rows",
    [
        [
            "月日,時刻,雨量,累加雨量",
            *(
                f"{f'2021/07/{d}' * (h == 1)},{h:02}:00,{mm},9"
                for (d, h), mm in zip(TIMES, RAIN, strict=True)
            ),
        ],
        [
            "日時,雨量",
            *(f"{f'2021/07/{d} ' * (h == 1)}{h:02}:00,{mm}" for (d, h), mm in zip(TIMES, RAIN, strict=True)),
        ],
        [
            "date,時,気圧,降水量 (mm),風向・風速,風向・風速.1",
            *(
                f"2021-07-{d},時,現地,降水量 (mm),風速,風向\n" * (h == 1) + f"2021-07-{d},{h},1009,{mm},2,北"
                for (d, h), mm in zip(TIMES, RAIN, strict=True)
            ),
        ],
    ],
    ids=["date once a day", "date and time in one column", "two rows of headings"],
)
def test_hours(rows):
    assert summary(series(lines(*rows))) == ("2021-07-13T01:00", 60, RAIN)


def test_day_numbers_alone_ask_for_the_month():
    table = lines(",降水量合計 (mm),平均気温", *(f"{day},{day % 2},20" for day in range(1, 31)))
    assert "Set year and month" in refusal(table)
    assert "Set month" in refusal(table, year=2021)
    assert summary(series(table, year=2021, month=6)) == ("2021-06-01", 1440, [1, 0] * 15)


def test_times_alone_ask_for_the_date():
    table = lines("時分,降水量(mm)", "23:40,0", "23:50,1", "24:00,2")
    assert "Set date" in refusal(table)
    assert summary(series(table, date="2021-07-13")) == ("2021-07-13T23:40", 10, [0, 1, 2])


def test_headings_that_pasting_moved_off_their_columns():
    table = lines(
        "甲 2021年7月13日（1時間ごとの値）",
        "時\t気圧(hPa)\t降水量", "(mm)\t気温", "(℃)\t湿度", "現地\t海面",
        "1\t1001.0\t1004.0\t--\t20.1\t90", "2\t1001.2\t1004.2\t3.5\t20.0\t95",
    )  # fmt: skip
    assert summary(series(table)) == ("2021-07-13T01:00", 60, [0, 3.5])


def test_hours_after_a_column_that_numbers_the_rows():
    table = lines(",時,気圧(hPa),降水量(mm)", ",時,現地,降水量(mm)", "0,1,1000,--", "1,2,1000,3.5")
    assert summary(series(table, date="2021-07-13")) == ("2021-07-13T01:00", 60, [0, 3.5])


def page(title, headings, *rows):
    body = "".join("<tr>" + "".join(f"<td><div>{cell}</div>" for cell in row) + "\n" for row in rows)
    return f"""<!DOCTYPE html><html><head><title>過去の気象データ検索</title><script>var a = "<td>1";</script></head>
<body><table><tr><td><table><tr><td>1月<td>2月<tr><td>1日<td>2日</table>
<h3>{title}</h3><table>{headings}\n{body}</table></td></tr></table></body></html>"""


def test_a_saved_page_of_days():
    headings = (
        "<tr><th rowspan=3>日<th>気圧(hPa)<th colspan=3>降水量<br>(mm)<th rowspan=3>気温(℃)"
        "<tr><th rowspan=2>平均<th rowspan=2>合計<th colspan=2>最大<tr><th>1時間<th>10分間"
    )
    rows = [
        (1, 1001, "--", "--", "--", 20),
        (2, 1002, "30.5&nbsp;)", 12, 4, 21),
        (3, 1003, "×", "×", "×", 22),
    ]
    html = page("甲（乙県)　2021年7月（日ごとの値）　主な要素", headings, *rows)
    assert summary(series(html.encode("cp932"))) == ("2021-07-01", 1440, [0, 30.5, None])
    assert "Line 5" in refusal(html.replace("30.5", "3o.5"))


def test_a_page_with_no_table_says_what_to_do():
    assert "Paste the table" in refusal("<html><body><p>Rain</p></body></html>")


@pytest.mark.parametrize(
    "headings",
    [
        [
            "年\t降水量\t\t\t\t気温",
            "\t合計(mm)\t日最大(mm)\t最大\t\t平均",
            "\t\t\t1時間(mm)\t10分間(mm)\t日平均(℃)",
        ],
        [
            "年\t降水量\t降水量\t降水量\t降水量\t気温",
            "年\t合計(mm)\t日最大(mm)\t最大\t最大\t平均",
            "年\t合計(mm)\t日最大(mm)\t1時間(mm)\t10分間(mm)\t日平均(℃)",
        ],
        [
            "年\t降水量\t気温",
            "合計",
            "(mm)\t日最大",
            "(mm)\t最大\t平均",
            "1時間",
            "(mm)\t10分間",
            "(mm)\t日平均",
        ],
    ],
    ids=["merged cells", "repeated cells", "plain text"],
)
def test_the_annual_page_of_amedas(headings):
    maxima = station(lines(*headings, "2002\t1300\t90\t30\t///\t14", "2011\t1400\t99.5\t40.5\t12\t15")).maxima
    assert [(m.duration_min, m.depth_mm, m.step_min) for m in maxima] == [
        (1440, 90, 1440), (1440, 99.5, 1440), (60, 30, 60), (60, 40.5, None), (10, 12, None),
    ]  # fmt: skip


def test_a_numbered_index_beside_dates_is_no_day_of_the_month():
    table = lines(",when,rain", *(f"{row},2021-07-{row + 1:02},1" for row in range(1, 31)))
    assert values(series(table)) == [1] * 30
