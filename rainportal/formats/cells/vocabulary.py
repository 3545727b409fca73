"""The words by which headings and labels are known, in the languages that rain files come in."""

import re
import unicodedata
from functools import lru_cache

from rainportal.formats.options import Unit


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Lower case, without Latin accents or full-width forms, and with single spaces."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(unicodedata.normalize("NFC", bare).casefold().split())


class Words:
    """Patterns to find in a text: those in letters as whole words, those in ideographs anywhere."""

    def __init__(self, lettered: str, ideographic: str = "") -> None:
        choices = [rf"(?<![a-z])(?:{'|'.join(lettered.split())})(?![a-z])", *ideographic.split()]
        self._pattern = re.compile("|".join(choices))

    def found_in(self, text: str) -> bool:
        parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", text)
        return any(self._pattern.search(folded(spelling)) for spelling in (text, parted))

    def removed_from(self, text: str) -> str:
        return self._pattern.sub("", folded(text))

    def fill(self, text: str) -> bool:
        """Whether the text holds these words and no others."""
        return self.found_in(text) and not re.search(r"[^\W_]", self.removed_from(text))


RAIN = Words(
    r"rain rainfall rains precip\w* prec prcp pcp ppt precp rr hpcp qpcp p01[im] \w*niederschlag\w* regen neerslag"
    r" chuvas? lluvias? pluie pluvio\w* pioggia hujan nedbor nederbord opady? srazky yagis осадки",
    "降水 雨量 降雨 강수 강우",
)
NOT_RAIN = Words(
    r"temp temperat\w* \w+temperatur tmax tmin tavg tmean tair airtemp degc degf deg celsius discharge flow"
    r" streamflow runoff abfluss durchfluss vazao caudal debit cfs cms cumecs m3/?s l/s stage level "
    r"waterlevel"
    r" wasserstand pegel nivel cota wind windspeed humid\w* rh umid\w* pressure hpa snow snowfall snwd "
    r"evap\w*"
    r" pet eto radiation solar sunshine battery batt volt\w* dew dewpoint soil moisture inflow outflow storage"
    r" swe irrigation turbidity tide water[\s_]?depth (?:gauge|gage|river)[\s_]height",
    "気温 温度 溫度 氣溫 水温 流量 水位 風速 風向 湿度 気圧 日照 日射 積雪 降雪 蒸発 電圧 °c °f % (?<![mc])m/s"
    " 流入 流出 貯水量 貯水率 水深 潮位 濁度",
)
DERIVED = Words(
    r"max\w* min minimum mean avg average normals? duration days probability type indicator forecast source"
    r" rain\w*[\s_]hours",
    "最大 最高 最低 平均 平年 日数 確率 指数 実効 予測 降[雨水]時間",
)
RUNNING = Words(
    r"cum cumul\w* accum\w* acumul\w* running counter today", "累加 累積 累計 積算 連続雨量 降り?始"
)
INTENSITY = Words("intensity intensities rate", "強度")
SHIFTED_YEAR = Words(r"(?:water|fiscal|financial|hydro\w*)[\s_]?year wy fy", "年度 水文年")
ERA = Words("wareki", "明治 大正 昭和 平成 令和 和暦 元号")
TIPS = Words("tips? counts? pulses? events? clicks?", "転倒 パルス")
GENERIC = Words(
    r"values? val valor valeur wert waarde depth amount data obs observed observation reading total sum"
    r" intensity rate hourly daily mm cm in inch inches h hr",
    "観測値 データ 値",
)
QUALITY = Words(r"flags? quality qc qa qual status qualitat qualidade", "フラグ 品質")
ASIDE = Words(
    r"no nr num number index idx row record id code remarks? comments? notes? lat latitude lon long lng "
    r"longitude"
    r" elev elevation alt altitude units? weekday doy week unnamed",
    "番号 備考 緯度 経度 標高 単位 曜日 ^#$",
)
STATION = Words(
    r"stations? stn sta site gauge gage estacao estacion postos? stasiun stazione messstelle location",
    "地点 観測所 観測局 局名 測站 站点 站號",
)
NAME = Words("name nome nombre nom naam", "名")
UNIT = Words("units? einheit unidade", "単位")
TOTALS = Words(
    r"totals? totale totaal subtotal sum summe suma soma somme gesamt jumlah rerata mean average avg mittel"
    r" media max\w* min minimum count",
    "[合小総日月年]?計 平均 最大 最小",
)
START = Words("start begin beginning starting from von beginn inicio", "開始")
END = Words("end ending to until bis ende fim", "終了")
TIME = Words(
    r"time date datetime timestamp stamp datum zeit\w* uhrzeit tijd data fecha hora tanggal day dt "
    r"yyyymmdd\w*",
    "日時 日付 時刻 年月日 月日 日期 時間",
)
PARTS = {
    "year": Words("years? yr yyyy yy jahr jaar anos? annee anno tahun", "西暦 年度 年"),
    "month": Words("months? mon mo monat maand mes meses mois mese bulan", "月"),
    "day": Words("days? dy dd tag dag dias? jour giorno tgl tanggal", "日"),
    "hour": Words(
        "hours? hr hh hhmm h stunde uur horas? heure ora jam ending end beginning utc", "時間帯 時間 時刻 時"
    ),
    "minute": Words("minutes? min mn mi minuto minuut", "分"),
}

_MONTHS = (
    "january januar januari janeiro enero janvier gennaio",
    "february februar februari fevereiro febrero fevrier febbraio pebruari",
    "march marz maart maret marco marzo mars mrz mrt",
    "april abril avril aprile",
    "may mai mei maio mayo maggio",
    "june juni junho junio juin giugno",
    "july juli julho julio juillet luglio",
    "august augustus agustus agosto aout agt ags",
    "september setembro septiembre septembre settembre",
    "october oktober outubro octubre octobre ottobre",
    "november novembro noviembre novembre nopember",
    "december dezember desember dezembro diciembre decembre dicembre",
)

_UNITS: tuple[tuple[Unit, Words], ...] = (
    ("mm/h", Words(r"mm\s?(?:/|per|_per_|_)\s?(?:h|hr|hour) mm\s?h-1 mmh mmhr")),
    ("in/h", Words(r"in(?:ch|ches)?\.?\s?(?:/|per|_per_|_)\s?(?:h|hr|hour) in\s?h-1 inhr")),
    ("cm/h", Words(r"cm\s?(?:/|per|_per_|_)\s?(?:h|hr|hour) cm\s?h-1")),
    ("mm/min", Words(r"mm\s?(?:/|per|_per_)\s?(?:min|minute) mm\s?min-1", "mm/分")),
    # Metres are far likelier to be a height, unless they stand right after the word for rain.
    (
        "m",
        Words(
            r"(?:rain|rainfall|precip[a-z]*|prcp|tp)(?:[\s_](?:depth|amount|total|sum))?\s?(?:[(\[]\s?(?:m|met(?:er|re)s)\s?[)\]]|_m$)"
        ),
    ),
    ("0.1mm", Words(r"0[.,_]1\s?_?mm 1/10\s?mm tenths?[\s_](?:of[\s_])?(?:a\s)?(?:mm|millimet\w+)")),
    ("0.01in", Words(r"0[.,_]01\s?_?in\w* 1/100\s?in\w* hundredths")),
    ("mm", Words(r"mm millimet\w+ milimet\w+ kg/m2 l/m2 p01m", "ミリ 毫米")),
    ("cm", Words(r"cm centimet\w+")),
    (
        "in",
        Words(
            r"inch inches pulgadas polegadas pouces (?<=[(\[_])in\.?(?=[)\]]|$) (?<=[\s:])in$ ^in$ p01i",
            r'インチ 英寸 \("\)',
        ),
    ),
)
_STRANGE_UNIT = re.compile(
    r"[(\[]\s*(m|ft|feet|ml|points|pts|0[.,][25]\s?mm|"
    r"0[.,]01\s?mm|kg.m-?2.s-?1?)\s*[)\]]"
    r"|(mm|cm|in) ?(/|_per_) ?(s|sec)\b|mm_s$|mm ?s-1|(cm|in) ?/ ?min|l ?/ ?\(?s.{1,3}ha"
    r"|mm ?[x×*] ?10|(?<![0-9])10 ?[x×*] ?mm|hundredths of (a )?m"
)


def unit_in(text: str) -> Unit | None:
    text = re.sub(r"(?i)(yy|dd|hh)[-/.:]?mm|mm[-/.:](dd|yy)", "", text)
    return next((unit for unit, words in _UNITS if words.found_in(text)), None)


def has_strange_unit(text: str) -> bool:
    """Whether a heading gives a unit that rain may come in, but that cannot be read."""
    return bool(_STRANGE_UNIT.search(folded(text))) and unit_in(text) != "m"


def is_label(heading: str) -> bool:
    """Whether a column places or qualifies the values, as against measuring something."""
    bare = re.sub(r"[(\[].*", "", folded(heading))
    kinds = (ASIDE, TIME, *PARTS.values())
    return (
        any(kind.fill(bare) for kind in kinds)
        or ASIDE.fill(STATION.removed_from(bare))
        or (QUALITY.found_in(heading) and not unit_in(heading))
        or bool(re.fullmatch(r"unnamed: ?\d+|qn(_\w+)?", bare))
    )


@lru_cache(maxsize=1024)
def month_named(text: str) -> int | None:
    word = folded(text).rstrip(".")
    if found := re.fullmatch(r"(0?[1-9]|1[0-2]) ?[月월]", word):
        return int(found[1])
    months = [i for i, names in enumerate(_MONTHS, 1) if any(n.startswith(word) for n in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None
