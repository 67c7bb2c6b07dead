from datetime import timedelta

import numpy as np
import pytest

from diagnostics import strings as engine
from pvdog.ops.demo.strings import add_layout
from tests.pvdog.strings.steps import ago, post_noons, run


@pytest.fixture
def system(world):
    """With three strings of ten modules: PV1, PV2 and PV3."""
    add_layout(world.system)
    return world.system


class Script:
    """Stands in for the engine, so that a test can say what each night finds."""

    def __init__(self, system, clock):
        self.system, self.clock, self.verdicts, self.calls = system, clock, {}, []

    def diagnose(self, wiring, samples, *, until, weather, **place):
        self.calls.append((samples, weather))
        normal = {"status": engine.Status.NORMAL, "confidence": engine.Confidence.HIGH}
        verdicts = [
            engine.Verdict(s.name, **self.verdicts.get(s.name, normal)) for s in wiring.strings
        ]
        points = engine.Points(192, 6.56, np.array([190.0]), np.array([6.5]), np.array([True]))
        days = until - timedelta(4), until
        return engine.Diagnosis(
            verdicts, [points] * len(verdicts), engine.Conversion.BEST_STRING, *days
        )

    def night(self, after_days=1, **verdicts):
        self.clock.shift(timedelta(after_days))
        self.verdicts = verdicts
        post_noons(self.system, ago(1))
        return run()


@pytest.fixture
def script(system, clock, monkeypatch):
    script = Script(system, clock)
    monkeypatch.setattr(engine, "diagnose", script.diagnose)
    return script
