"""Shapefiles, GeoPackages and KML, read as GeoJSON and written from it."""
