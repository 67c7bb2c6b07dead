"""Simulated recordings, sent as people send them."""

from dataclasses import asdict
from functools import cache
from io import BytesIO
from zipfile import ZipFile

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from pvdog.methods.inspections import services
from pvdog.ops.demo.thermal import INTERVAL_S, outlines, simulate_frames
from tests.work import sweep
from tests.world import TYPIST

STRONG = {"interval_s": INTERVAL_S, "irradiance_w_m2": 850}
MODULES = [asdict(outline) for outline in outlines()]


@cache
def csv_frames(*open_names, count=19):
    files = []
    for frame in simulate_frames(open_names, count):
        np.savetxt(text := BytesIO(), frame, "%.2f", ",")
        files.append(text.getvalue())
    return files


def files(*open_names, count=19):
    frames = csv_frames(*open_names, count=count)
    return [SimpleUploadedFile(f"ir{n}.csv", data) for n, data in enumerate(frames)]


def zipped(*open_names):
    with ZipFile(content := BytesIO(), "w") as archive:
        for file in files(*open_names):
            archive.writestr(file.name, file.read())
    return SimpleUploadedFile("roof.zip", content.getvalue())


def mark(inspection, modules=None):
    services.mark(inspection, modules or outlines())
    sweep("inspections")
    inspection.refresh_from_db()
    return inspection


def inspect(system, *open_names, count=19, modules=None, **options):
    inspection = services.receive(
        system, files(*open_names, count=count), TYPIST, **STRONG | options
    )
    sweep("imports")
    return mark(inspection, modules)
