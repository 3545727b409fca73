"""A `Map` as a still SVG drawing, for a report that must open and print with no script."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from analysis.series import Floats
from rainportal.charts import style
from rainportal.charts.maps import look
from rainportal.charts.maps.background import background
from rainportal.charts.maps.figure import Bounds, Layer, Map

WIDTH = 720
_HEIGHTS = (340, 620)
_LEGEND_HEIGHT = 52
_MOST_NAMED = 40
_FURTHEST_LAT = 85
_LEAST_SPAN_DEGREES = 0.05
_KM_PER_DEGREE = 111.32
_SVG_NAMES = {
    "color": "stroke",
    "weight": "stroke-width",
    "opacity": "stroke-opacity",
    "dashArray": "stroke-dasharray",
    "fillColor": "fill",
    "fillOpacity": "fill-opacity",
}


def drawing(figure: Map, layers: Sequence[Layer] = ()) -> str:
    """An <svg> element, with every label escaped."""
    sheet, surface = _Sheet(figure.bounds), look.surface(figure)
    beneath = background(sheet.bounds(margin=10), sheet.pixel_degrees, layers)
    for colour, rings in surface.bands:
        sheet.path(rings, {"fillColor": colour, "color": colour, "weight": 0.5})
    for _, lines in surface.contours:
        sheet.path(lines, look.STYLES["contour"])
    sheet.path(beneath.water, look.STYLES["water"])
    _graticule(sheet)
    for name, lines in beneath.lines.items():
        sheet.path(lines, look.STYLES[name])
    for area in figure.areas:
        fill = (
            {} if area.value is None else {"fillColor": figure.scale.colour(area.value), "fillOpacity": 0.75}
        )
        sheet.path(
            figure.paths(area.geometry.simplify(sheet.pixel_degrees / 3)), look.STYLES[area.style] | fill
        )
    _scale_bar(sheet)
    _points(sheet, figure)
    _name_areas(sheet, figure)
    shores = shapely.STRtree([shapely.Polygon(sheet.place(ring)) for ring in beneath.water if len(ring) > 3])
    for label, lines in surface.contours:
        _label_contour(sheet, label, lines, shores)
    return ElementTree.tostring(_framed(sheet, figure, beneath.credit), encoding="unicode")


class _Sheet:
    """The inside of the frame, on Mercator's projection as on the screen."""

    def __init__(self, bounds: Bounds) -> None:
        west, south, east, north = bounds
        low, high = _northing(np.array([south, north]))
        wide, tall = (1.1 * max(span, _LEAST_SPAN_DEGREES) for span in (east - west, high - low))
        self.height = round(float(np.clip(WIDTH * tall / wide, *_HEIGHTS)))
        self.pixel_degrees = max(wide / WIDTH, tall / self.height)
        self._middle = np.array([west + east, low + high]) / 2
        self._taken: list[tuple[float, float, float, float]] = []
        self.root = ElementTree.Element("svg", width=str(WIDTH), height=str(self.height), overflow="hidden")
        _add(self.root, "rect", width=WIDTH, height=self.height, fill=look.LAND)

    def place(self, lon_lat: Any) -> Floats:
        lon, lat = np.asarray(lon_lat, dtype=float).T
        offsets = (np.stack([lon, _northing(lat)], axis=-1) - self._middle) / self.pixel_degrees
        return offsets * (1, -1) + (WIDTH / 2, self.height / 2)

    def bounds(self, margin: int = 0) -> Bounds:
        half = (np.array([WIDTH, self.height]) / 2 + margin) * self.pixel_degrees
        (west, low), (east, high) = self._middle - half, self._middle + half
        south, north = np.degrees(np.arctan(np.sinh(np.radians([low, high]))))
        return west, south, east, north

    def path(self, lines: Iterable[Any], leaflet_style: Mapping[str, Any]) -> None:
        steps = "".join(
            "M" + " ".join(f"{v:.1f}" for v in self.place(line).ravel().tolist()) for line in lines
        )
        paint = {"fill": "none"} | {_SVG_NAMES[name]: value for name, value in leaflet_style.items()}
        if steps:
            _add(self.root, "path", d=steps, fill_rule="evenodd", stroke_linejoin="round", **paint)

    def claim(self, left: float, top: float, right: float, bottom: float) -> bool:
        """Take this room, if it is inside the frame and free."""
        inside = left >= 0 and top >= 0 and right <= WIDTH and bottom <= self.height
        if not inside or any(left < c and a < right and top < d and b < bottom for a, b, c, d in self._taken):
            return False
        self._taken.append((left, top, right, bottom))
        return True

    def write(self, x: float, y: float, text: str, size: float = 9, anchor: str = "start") -> bool:
        """Unless something is written there already."""
        width = size * sum(1 if unicodedata.east_asian_width(letter) in "WF" else 0.58 for letter in text)
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        if free := self.claim(left, y - size / 2, left + width, y + size / 2):
            halo = {"stroke": "#fff", "stroke_width": 2.4, "stroke_opacity": 0.8, "paint_order": "stroke"}
            at = {"x": x, "y": y + 0.35 * size, "text_anchor": anchor}
            _add(self.root, "text", text, font_size=size, stroke_linejoin="round", **at, **halo)
        return free


def _points(sheet: _Sheet, figure: Map) -> None:
    lons = figure.near(np.array([point.lon for point in figure.points], dtype=float))
    places = [sheet.place((lon, point.lat)) for point, lon in zip(figure.points, lons, strict=True)]
    seen = [
        (p, x, y)
        for p, (x, y) in zip(figure.points, places, strict=True)
        if 0 < x < WIDTH and 0 < y < sheet.height
    ]
    radius = 1.8 if len(seen) > 300 else 3 if len(seen) > _MOST_NAMED else 4.5
    for point, x, y in seen:
        rim = (
            {"stroke": "#a4262c", "stroke_width": 3}
            if point.marked
            else {"stroke": style.INK, "stroke_width": radius / 5}
        )
        size, fill = 6 if point.marked else radius, figure.scale.colour(point.value)
        _add(sheet.root, "circle", cx=x, cy=y, r=size, fill=fill, **rim)
        sheet.claim(x - radius, y - radius, x + radius, y + radius)
    for point, x, y in seen:
        if point.marked or len(seen) <= _MOST_NAMED:
            sides = ((x + radius + 4, "start"), (x - radius - 4, "end"))
            any(sheet.write(at, y, str(point.label), anchor=anchor) for at, anchor in sides)


def _name_areas(sheet: _Sheet, figure: Map) -> None:
    for area in (area for area in figure.areas if area.named):
        inside = area.geometry.representative_point()
        x, y = sheet.place((figure.near(np.array(inside.x)), inside.y))
        any(sheet.write(x, y + shift, str(area.label), 14, "middle") for shift in (0, -16, 16, -32, 32))


def _label_contour(sheet: _Sheet, label: str, lines: Iterable[Floats], shores: shapely.STRtree) -> None:
    for points in map(sheet.place, lines):
        along = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))
        for start in np.arange(35, along[-1] - 35, 350):
            tries = np.arange(start, min(start + 120, along[-1] - 15), 20)
            spots = zip(
                np.interp(tries, along, points[:, 0]), np.interp(tries, along, points[:, 1]), strict=True
            )
            dry = (spot for spot in spots if len(shores.query(shapely.Point(spot), "within")) % 2 == 0)
            any(sheet.write(x, y, label, 8, "middle") for x, y in dry)


def _graticule(sheet: _Sheet) -> None:
    west, south, east, north = sheet.bounds()
    step = next(look.round_steps((east - west) / 8))
    lons, lats = (step * np.arange(math.ceil(a / step), b / step) for a, b in ((west, east), (south, north)))
    lines = [[(lon, south), (lon, north)] for lon in lons] + [[(west, lat), (east, lat)] for lat in lats]
    sheet.path(lines, {"color": "#52606d", "weight": 0.4, "opacity": 0.35})
    for lon in lons:
        sheet.write(sheet.place((lon, north))[0], 8, f"{round((lon + 180) % 360 - 180, 6):g}°", 8, "middle")
    for lat in lats:
        sheet.write(3, sheet.place((west, lat))[1], f"{round(lat, 6):g}°", 8)


def _scale_bar(sheet: _Sheet) -> None:
    """True at the middle latitude."""
    _, south, _, north = sheet.bounds()
    middle = math.atan(math.sinh(math.radians(_northing(np.array([south, north])).mean())))
    pixel_km = sheet.pixel_degrees * _KM_PER_DEGREE * math.cos(middle)
    km = next(look.round_steps(50 * pixel_km))
    right, y = WIDTH - 12, sheet.height - 12
    _add(
        sheet.root,
        "path",
        d=f"M{right - km / pixel_km:.1f} {y - 4}v4H{right}v-4",
        fill="none",
        stroke=style.INK,
    )
    sheet.write(right - km / pixel_km / 2, y - 8, f"{km:g} km", anchor="middle")


def _framed(sheet: _Sheet, figure: Map, credit: str) -> ElementTree.Element:
    scale, top = figure.scale, sheet.height
    size = f"0 0 {WIDTH} {top + (_LEGEND_HEIGHT if scale.edges else 16)}"
    whole = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=size, fill=style.INK)
    whole.set("font-family", "system-ui, sans-serif")
    whole.append(sheet.root)
    _add(whole, "rect", x=0.5, y=0.5, width=WIDTH - 1, height=top - 1, fill="none", stroke=style.FRAME)
    _add(whole, "text", credit, x=WIDTH, y=top + 11, font_size=8, text_anchor="end", fill="#52606d")
    if scale.edges:
        _add(whole, "text", str(figure.legend), x=0, y=top + 18, font_size=11)
        for n, colour in enumerate(scale.colours):
            _add(whole, "rect", x=40 * n, y=top + 24, width=40, height=11, fill=colour)
        for n, edge in enumerate(scale.edges, 1):
            _add(
                whole,
                "text",
                look.edge_text(figure, edge),
                x=40 * n,
                y=top + 47,
                font_size=10,
                text_anchor="middle",
            )
    return whole


def _northing(lat: Floats) -> Floats:
    """In degrees of the equator."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -_FURTHEST_LAT, _FURTHEST_LAT)))))


def _add(parent: ElementTree.Element, tag: str, text: str | None = None, /, **attributes: object) -> None:
    written = {
        name.replace("_", "-"): f"{v:.5g}" if isinstance(v, float) else str(v)
        for name, v in attributes.items()
    }
    ElementTree.SubElement(parent, tag, written).text = text
