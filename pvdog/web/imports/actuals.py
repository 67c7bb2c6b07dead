"""The handler of a region's measured output. It is saved at once, unless the reader has to ask."""

import numpy as np
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.methods.forecasts import actuals
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import Scope
from pvdog.web.imports import choices
from pvdog.web.imports.plants import region_of


def read(upload: Upload) -> None:
    region = region_of(upload)
    # A list may be only a sample of its region, so its size says nothing of the file's unit.
    capacity_kw = None if region.scope == Scope.LIST else Members(region).capacity_kw or None
    if (export := choices.read_or_ask(upload, capacity_kw)) is None:
        return
    output = actuals.from_export(export, upload.filename)
    with transaction.atomic():
        words = {
            "period": filters.period(*actuals.save_upload(region, output)),
            "peak": filters.kw(round(float(np.nanmax(output.power_kw)), 1)),
        }
        report = {
            "saved": [_("Output for %(period)s is saved. Its peak is %(peak)s.") % words],
            "warnings": [gettext(note.template) % note.params for note in export.notes],
        }
        uploads.end(upload, Stage.SAVED, found=report)
