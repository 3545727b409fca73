"""The exported files as SWMM and the DSS library themselves read them."""

from datetime import timedelta

import numpy as np
import pytest

MODEL = """[OPTIONS]
FLOW_UNITS {units}
START_DATE {start:%m/%d/%Y}
START_TIME {start:%H:%M:%S}
END_DATE {end:%m/%d/%Y}
END_TIME {end:%H:%M:%S}
WET_STEP 00:01:00
DRY_STEP 00:01:00
ROUTING_STEP 60
REPORT_STEP 00:01:00
[RAINGAGES]
{raingage}
[SUBCATCHMENTS]
ROOF {gauge} OUT 1 100 100 1 0
[SUBAREAS]
ROOF 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
ROOF 3 0.5 4 7 0
[OUTFALLS]
OUT 0 FREE
[REPORT]
SUBCATCHMENTS ALL
"""


def rain_in_swmm(contents, folder, start, hours, units="CMS", raingage=None):
    """Run a one-roof model on the file and its own [RAINGAGES] line: each minute's start and its mm/h."""
    from pyswmm import Output, Simulation
    from swmm.toolkit.shared_enum import SubcatchAttribute

    raingage = raingage or contents.decode().splitlines()[1].removeprefix("; ")
    (folder / raingage.split('"')[1]).write_bytes(contents)
    model = folder / "model.inp"
    end = start + timedelta(hours=hours)
    model.write_text(
        MODEL.format(start=start, end=end, raingage=raingage, gauge=raingage.split()[0], units=units)
    )
    with Simulation(str(model)) as simulation:
        for _ in simulation:
            pass
    with Output(str(model.with_suffix(".out"))) as output:
        rain = output.subcatch_series("ROOF", SubcatchAttribute.RAINFALL)
    return list(rain), np.array(list(rain.values())) * (1 if units == "CMS" else 25.4)


def record_in_dss(contents, folder):
    hecdss = pytest.importorskip("hecdss", reason="the dss extra is not installed")
    file = folder / "read.dss"
    file.write_bytes(contents)
    with hecdss.HecDss(str(file)) as dss:
        (path,) = dss.get_catalog()
        return dss.get(str(path))
