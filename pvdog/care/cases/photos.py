"""Re-encoding uploaded photos as JPEGs without metadata, so that no GPS position is kept."""

from io import BytesIO

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

LARGEST_MB = 15  # a phone's photo is 2 to 10 MB
_MOST_PIXELS = 50_000_000  # after a JPEG's own reduction; about 200 MB to decode
_LONGEST_SIDE = 1600  # a rating plate is still legible
_QUALITY = 82


def reencode(upload: "UploadedFile") -> bytes:
    words = {"file": upload.name, "mb": LARGEST_MB}
    if (upload.size or 0) > LARGEST_MB * 2**20:
        raise ValidationError(_("%(file)s is too large. A photo can have up to %(mb)s MB.") % words)
    too_large = ValidationError(_("%(file)s has too many pixels. Please make it smaller.") % words)
    size = _LONGEST_SIDE, _LONGEST_SIDE
    try:
        with Image.open(upload, formats=["JPEG", "PNG", "WEBP"]) as image:
            image.draft("RGB", size)
            if image.width * image.height > _MOST_PIXELS:
                raise too_large
            image.thumbnail(size)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):  # Pillow's errors for a broken file
        problem = _("%(file)s cannot be read as a JPEG, PNG or WebP photo.")
        raise ValidationError(problem % words) from None
    bare = Image.new("RGB", upright.size, "white")
    bare.paste(upright, mask=upright)
    bare.save(jpeg := BytesIO(), "JPEG", quality=_QUALITY)
    return jpeg.getvalue()
