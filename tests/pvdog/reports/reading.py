"""Reading a PDF back, as a viewer would."""

from io import BytesIO

import pypdfium2
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image


def squeezed(text):
    """Without spaces, since lines break anywhere."""
    return "".join(text.split())


def pages(pdf):
    return [squeezed(page.get_textpage().get_text_range()) for page in pypdfium2.PdfDocument(pdf)]


def missing(pdf, *phrases):
    text = "".join(pages(pdf))
    return [phrase for phrase in phrases if squeezed(phrase) not in text]


def pictures(pdf):
    found = (item for page in pypdfium2.PdfDocument(pdf) for item in page.get_objects())
    return [item.get_px_size() for item in found if isinstance(item, pypdfium2.PdfImage)]


def strays(pdf):
    """Characters outside the side margins of 18 mm, less the room for hanging punctuation."""
    found = []
    for page in pypdfium2.PdfDocument(pdf):
        text = page.get_textpage()
        for n in range(text.count_chars()):
            left, bottom, right, _top = text.get_charbox(n)
            character = text.get_text_range(n, 1).strip()
            if character and not (left > 48 and right < 556 and bottom > 25):
                found.append(character)
    return found


def png(size=(300, 100)):
    Image.new("RGBA", size, "orange").save(content := BytesIO(), "PNG")
    return SimpleUploadedFile("logo.png", content.getvalue() + b"trailing secret")
