"""`dustline import-readings FILE`"""

import argparse
import json
from pathlib import Path

from dustline.startup import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a table with a time, pm10 and perhaps pm25")
    parser.add_argument("--sensor", help="its name, unless the file has a sensor column")
    parser.add_argument("--time-zone", default="", help="such as UTC; by default the zone's own")
    parser.add_argument("--dates", choices=["day-first", "month-first"], help="for 01/02/2026")
    parser.add_argument("--encoding", default="", help="such as gb18030, if it cannot be told")
    parser.add_argument("--json", action="store_true", help="print the counts as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    start_django()
    from common.errors import BadInput
    from common.tabular import MOST_BYTES
    from inspections.detection.files import load_readings
    from inspections.models import Sensor

    sensor = Sensor.objects.filter(name=arguments.sensor).first()
    if arguments.sensor is not None and sensor is None:
        raise BadInput(
            f"There is no sensor named “{arguments.sensor}”. "
            "Add it in the admin or with `dustline import sensors`."
        )
    with arguments.file.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    loaded = load_readings(
        data=data,
        filename=arguments.file.name,
        sensor=sensor,
        time_zone=arguments.time_zone,
        day_first={"day-first": True, "month-first": False}.get(arguments.dates),
        encoding=arguments.encoding,
    )
    print(json.dumps(loaded.to_dict()) if arguments.json else loaded)
    return 0
