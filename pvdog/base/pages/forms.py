from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from pvdog.formats.errors import InputError


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def posted(request: HttpRequest) -> QueryDict | None:
    """The POST data to bind a form to, or None on a GET."""
    return request.POST if request.method == "POST" else None


@contextmanager
def showing_errors_on(form: BaseForm) -> Iterator[None]:
    """Catch a `ValidationError` from the block and add it to the form's errors."""
    try:
        yield
    except ValidationError as refusal:
        for field, errors in refusal.update_error_dict({}).items():
            form.add_error(field if field in form.fields else None, ValidationError(errors))


def describe_input_error(error: InputError) -> str:
    words = {"file": error.file, "row": error.row, "cause": gettext(error.template) % error.params}
    return (
        _("%(file)s, row %(row)s: %(cause)s") if error.row else _("%(file)s: %(cause)s")
    ) % words
