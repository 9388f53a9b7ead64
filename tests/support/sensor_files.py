"""Sensor downloads as the apps write them."""

import io
import zipfile

import numpy as np

from tests.support.lab import FIRST_START

START = int(FIRST_START.timestamp())
G = 9.80665
# 100 Hz. Gravity lies along z, and x jumps from 3.00 to 3.05 s.
SECONDS = np.arange(600) / 100
XYZ = np.column_stack([5.0 * (np.arange(600) // 5 == 60), np.full(600, 1.0), np.full(600, G)])


def table(header, line, values=XYZ, seconds=SECONDS):
    return "\n".join([header, *(line(t, *xyz) for t, xyz in zip(seconds, values, strict=True))])


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def sensor_logger(platform, sign, standardised="false"):
    def line(t, x, y, z):
        return f"{START * 10**9 + round(t * 100) * 10**7},{t - 0.02},{z},{y},{x}"

    about = "version,recording epoch time,platform,standardisation\n"
    about += f"3,{START}000,{platform},{standardised}"
    files = {"Accelerometer.csv": table("time,seconds_elapsed,z,y,x", line, sign * XYZ)}
    if platform == "android":
        files = {"TotalAcceleration.csv": files["Accelerometer.csv"]}
        files["Accelerometer.csv"] = table("time,seconds_elapsed,z,y,x", line, XYZ - [0, 0, G])
    return files | {"Metadata.csv": about, "Location.csv": "time,latitude\n1,43.66532"}


def phyphox(separator, point):
    """Paused for 100 s after the first second, which puts the rest at the recording's times."""
    names = [
        "Time (s)",
        *(f"Acceleration {axis} (m/s^2)" for axis in "xyz"),
        "Absolute acceleration (m/s^2)",
    ]

    def line(*cells):
        return separator.join(
            cell if isinstance(cell, str) else f"{cell:.12E}".replace(".", point) for cell in cells
        )

    clock = [
        line(
            *(
                f'"{name}"'
                for name in ("event", "experiment time", "system time", "system time text")
            )
        ),
        line('"START"', 0, START - 100, '"text"'),
        line('"PAUSE"', 1, START - 99, '"text"'),
        line('"START"', 1, START + 1, '"text"'),
    ]
    raw = table(line(*(f'"{name}"' for name in names)), lambda *cells: line(*cells, "NaN"))
    return {
        "Raw Data.csv": raw,
        "meta/time.csv": "\n".join(clock),
        "meta/device.csv": "property,value",
    }
