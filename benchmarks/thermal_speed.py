"""Are 49 frames of 640×480 with 24 modules analysed in 3 times their reading, and under 1 GB?

python -m benchmarks.thermal_speed
"""

from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import typer

from benchmarks._memory import peak_memory_mb
from diagnostics.thermal import Outline, Status, inspect
from pvdog.formats.thermal import read_frame
from testkit.simulated.thermal import INTERVAL_S, simulate

PIXELS = 640, 480
REPEATS = 3
MAX_RATIO = 3
MAX_MEMORY_MB = 1000
_OWN, _PLAIN, _ANALYSIS = "reading with PV-DOG's reader", "reading with numpy.loadtxt", "analysis"


def main() -> None:
    # A child each, because on Linux a child's peak memory starts from what its parent holds.
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as child,
    ):
        paths, outlines, planted = child.submit(_write, Path(folder)).result()
        spent_s, found, memory_mb = child.submit(_measure, paths, outlines).result()
    print(f"SIMULATED: {len(paths)} CSV frames of {PIXELS[0]}×{PIXELS[1]}, {len(outlines)} modules")
    print(f"Processor time, the best of {REPEATS}")
    for step, took_s in spent_s.items():
        print(f"{step:30}{took_s:7.2f} s")
    ratios = {step: spent_s[_ANALYSIS] / spent_s[step] for step in (_OWN, _PLAIN)}
    targets = {
        f"analysis in at most {MAX_RATIO} times {step} ({ratio:.2f})": ratio <= MAX_RATIO
        for step, ratio in ratios.items()
    }
    targets[f"peak memory under {MAX_MEMORY_MB:,} MB ({memory_mb:.0f})"] = memory_mb < MAX_MEMORY_MB
    targets["the planted fault is found, and no other"] = found == planted
    for target, is_met in targets.items():
        print(f"{target}: {'met' if is_met else 'MISSED'}")
    raise typer.Exit(0 if all(targets.values()) else 1)


def _write(folder: Path) -> tuple[list[Path], tuple[Outline, ...], frozenset[str]]:
    trial = simulate("roof", 0, pixels=PIXELS)
    paths = [folder / f"{number:02}.csv" for number in range(len(trial.frames_c))]
    for path, frame_c in zip(paths, trial.frames_c, strict=True):
        np.savetxt(path, frame_c, "%.2f", ",")
    return paths, trial.outlines, trial.open_names


def _measure(
    paths: list[Path], outlines: tuple[Outline, ...]
) -> tuple[dict[str, float], set[str], float]:
    spent_s = dict.fromkeys((_PLAIN, _OWN, _ANALYSIS), inf)
    for _ in range(REPEATS):  # they take turns, so that a busy machine slows them alike
        marks = [process_time()]
        for path in paths:
            np.loadtxt(path, np.float32, delimiter=",")
        marks.append(process_time())
        frames_c = [read_frame(path.read_bytes(), path.name).temps_c for path in paths]
        marks.append(process_time())
        clusters = inspect(frames_c, np.arange(len(paths)) * INTERVAL_S, outlines).clusters
        marks.append(process_time())
        del frames_c
        for step, took_s in zip(spent_s, np.diff(marks), strict=True):
            spent_s[step] = min(spent_s[step], took_s)
    return spent_s, {c.name for c in clusters if c.status is Status.OPEN}, peak_memory_mb()


if __name__ == "__main__":
    typer.run(main)
