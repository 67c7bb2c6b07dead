"""TIFFs of 16-bit counts or floats, a frame to a page."""

import io
import warnings
from collections.abc import Iterator
from datetime import datetime
from itertools import count

import numpy as np
from PIL import ExifTags, TiffImagePlugin

from pvdog.formats.errors import InputError
from pvdog.formats.thermal._model import MAX_FRAMES, Frame, only_a_picture, require_frame_size
from pvdog.formats.thermal._scales import Scaler

MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_Tag = ExifTags.Base


def read_tiff(data: bytes, name: str, scaler: Scaler) -> Iterator[Frame]:
    image = None
    for page in count():
        try:
            with warnings.catch_warnings(action="ignore"):  # about tags, which do not matter here
                image = image or TiffImagePlugin.TiffImageFile(io.BytesIO(data))
                image.seek(page)
                require_frame_size(*image.size, name)
                is_preview = image.tag_v2.get(_Tag.NewSubfileType, 0) & 1
                if is_preview and page < 2 * MAX_FRAMES:
                    continue
                if not image.mode.startswith(("I", "F")):
                    raise only_a_picture(name)
                taken_at, values = _taken_at(image), np.array(image)
        except InputError:
            raise
        except Exception as error:  # Pillow lets through whatever its decoders raise
            if isinstance(error, EOFError) and page:
                return
            raise InputError(
                name,
                "The TIFF is cut off, damaged or of an unusual kind. Export it again, with 16-bit "
                "integers or 32-bit floats.",
            ) from None
        yield scaler.frame(values, name, taken_at)


def _taken_at(image: TiffImagePlugin.TiffImageFile) -> datetime | None:
    tags = dict(image.tag_v2) | image.getexif().get_ifd(ExifTags.IFD.Exif)
    stamp = str(tags.get(_Tag.DateTimeOriginal) or tags.get(_Tag.DateTime)).strip("\0 ")
    fraction = str(tags.get(_Tag.SubsecTimeOriginal, "")).strip("\0 ") or "0"
    try:
        return datetime.strptime(f"{stamp}.{fraction[:6]}", "%Y:%m:%d %H:%M:%S.%f")  # noqa: DTZ007
    except ValueError:
        return None
