from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Member, Operator, Role
from pvdog.base.pages.fields import DayField
from pvdog.care.cases import photos, wording
from pvdog.care.cases.models import LONGEST_NOTE

_PHOTOS_AT_ONCE = 4


def assignable(operator: Operator) -> QuerySet[Member]:
    members = Member.objects.of(operator).exclude(role=Role.VIEWER)
    return members.select_related("user").order_by("user__name")


class MemberField(forms.ModelChoiceField[Member]):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Member.objects.none(), required=False, label=_("In charge"), **kwargs)

    def label_from_instance(self, obj: Member) -> str:
        return obj.user.name


class _PhotosInput(forms.FileInput):
    allow_multiple_selected = True


class _PhotosField(forms.FileField):
    widget = _PhotosInput(attrs={"accept": "image/jpeg,image/png,image/webp"})

    def clean(self, data: Any, initial: Any = None) -> list[bytes]:
        if len(data or []) > _PHOTOS_AT_ONCE:
            problem = _("Please choose up to %(count)s photos at a time.")
            raise ValidationError(problem % {"count": _PHOTOS_AT_ONCE})
        return [photos.reencode(upload) for upload in data or []]


class OwnerNoteForm(forms.Form):
    text = forms.CharField(
        label=_("Note"),
        required=False,
        max_length=LONGEST_NOTE,
        widget=forms.Textarea(attrs={"rows": 3}),
    )
    photos = _PhotosField(
        label=_("Photos"),
        required=False,
        help_text=_("The position is removed from photos. Never climb on the roof to take one."),
    )


class NoteForm(OwnerNoteForm):
    is_internal = forms.BooleanField(label=_("Internal: hide it from the owner"), required=False)


class AssignForm(forms.Form):
    assignee = MemberField(empty_label=_("Nobody"))

    def __init__(self, *args: Any, operator: Operator, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["assignee"].queryset = assignable(operator)  # type: ignore[attr-defined]


class FixForm(forms.Form):
    day = DayField(label=_("First day after the repair"))


class MuteForm(forms.Form):
    subject = forms.ChoiceField(
        label=_("Cause or finding"), choices=lambda: list(wording.mutable().items())
    )
    until = DayField(label=_("Last day of the mute"))
