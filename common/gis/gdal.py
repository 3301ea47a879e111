"""GDAL, with only the drivers for Dustline's formats. Others can open any path or address."""

from typing import Any

DRIVERS = {"ESRI Shapefile", "GPKG", "LIBKML", "MEM", "Memory"}


def restricted_pyogrio() -> Any:
    """Call it in a process of its own: see `common.isolated`."""
    import pyogrio
    from pyogrio._ogr import _register_drivers

    pyogrio.set_gdal_config_options(
        {"GDAL_SKIP": ",".join(pyogrio.list_drivers().keys() - DRIVERS)}
    )
    _register_drivers()  # GDAL drops the skipped ones here.
    if pyogrio.list_drivers().keys() - DRIVERS:
        raise RuntimeError("GDAL kept drivers that it was told to skip")
    return pyogrio
