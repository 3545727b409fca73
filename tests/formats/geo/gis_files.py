import io
import json
import zipfile

import pyproj
import shapefile
import shapely


def geojson(geometry, crs=None, **properties):
    feature = {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(geometry)}
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": [feature]}).encode()


def zipped_shapefile(shapes, epsg, encoding="utf-8", field="NAME", **replaced):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field(field, "C", 40)
        for name, geometry in shapes.items():
            writer.shape(shapely.geometry.mapping(geometry))
            writer.record(name)
    files = {suffix: part.getvalue() for suffix, part in parts.items()}
    files["prj"] = pyproj.CRS.from_epsg(epsg).to_wkt("WKT1_ESRI").encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix, data in files.items():
            if (data := replaced.get(suffix, lambda same: same)(data)) is not None:
                archive.writestr(f"basin/basin.{suffix}", data)
    return packed.getvalue()
