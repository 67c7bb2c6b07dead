"""A fitted forecast model, and its stored form."""

import json
import zlib
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from io import BytesIO
from typing import Any, Self
from zipfile import BadZipFile

import numpy as np

from diagnostics.forecast._features import FEATURE_COUNT
from diagnostics.forecast._forest import Forest
from diagnostics.snow import PaperSnow, Snow

MODEL_VERSION = "forecast-1"

_FORMAT_VERSION = 1
_REFIT_GROWTH, _REFIT_DAYS = 1 / 6, (7, 45)  # our choices
# These names, and those of the fields of `Forest` and the snow models, are stored.
_PLAIN_FIELDS = "model", "_first_unseen_day", "days", "scale", "shade", "trial_ratio"
_FORESTS = "_correction", "_band"


class Model(StrEnum):
    PLAIN = "plain"  # Reference A: no snow or shade term
    PUBLISHED = "published"
    BEST = "best"


@dataclass(frozen=True, eq=False)
class Trained:
    """A fitted model. Make it with `fit`.

    `days` counts those with usable actuals. `trial_ratio` is the RMSE with the learnt correction
    over that without, on recent days that it had not seen; None if it was not tried.
    """

    model: Model
    _first_unseen_day: int = field(repr=False)  # date ordinal
    days: int
    scale: float
    snow: Snow | PaperSnow | None = None
    shade: tuple[float, ...] = field(default=(), repr=False)
    trial_ratio: float | None = None
    _correction: Forest | None = field(default=None, repr=False)
    _band: Forest | None = field(default=None, repr=False)

    @property
    def uses_correction(self) -> bool:
        return self._correction is not None

    @property
    def has_learnt_band(self) -> bool:
        """Whether the band was fitted. With too few actuals it is a wide default."""
        return self._band is not None

    @property
    def refit_after_days(self) -> int:
        """The days after which another fit is worthwhile. The scale adapts without one."""
        return int(np.clip(self.days * _REFIT_GROWTH, *_REFIT_DAYS))

    def to_bytes(self) -> bytes:
        """Store as a NumPy archive of numbers and JSON, so that loading runs no code."""
        head = {name: getattr(self, name) for name in _PLAIN_FIELDS}
        head["snow"] = self.snow and asdict(self.snow)
        arrays: dict[str, Any] = {"format": _FORMAT_VERSION, "head": json.dumps(head)}
        for name in _FORESTS:
            if (forest := getattr(self, name)) is not None:
                arrays |= {f"{name}.{part}": values for part, values in forest._asdict().items()}
        stored = BytesIO()
        np.savez_compressed(stored, **arrays)
        return stored.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read what `to_bytes` wrote. Raises ValueError if damaged or of another format."""
        try:
            with np.load(BytesIO(data), allow_pickle=False) as arrays:
                if arrays["format"] != _FORMAT_VERSION:
                    raise ValueError(f"its format is {arrays['format']}")
                head = json.loads(str(arrays["head"]))
                for name in _FORESTS:
                    if f"{name}.roots" in arrays:
                        head[name] = Forest(*(arrays[f"{name}.{part}"] for part in Forest._fields))
                        if not head[name].is_sound(FEATURE_COUNT):
                            raise ValueError("its trees are broken")
            model = Model(head["model"])
            snow = head["snow"] and (Snow if model is Model.BEST else PaperSnow)(**head["snow"])
            return cls(**head | {"model": model, "snow": snow, "shade": tuple(head["shade"])})
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile, zlib.error) as error:
            raise ValueError(f"the stored model cannot be read: {error}") from error
