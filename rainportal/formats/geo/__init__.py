"""GIS files: outlines and lines as GeoJSON or zipped shapefiles, and rasters as GeoTIFF."""
