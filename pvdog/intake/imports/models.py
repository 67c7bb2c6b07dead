"""An upload, the parts of its files, and the rows of a fleet's list."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet.models import System


class FileKind(models.TextChoices):
    """Each has a handler in `pvdog.web.imports.work`."""

    FLEET = "fleet"  # an installer's list of systems
    MONITOR = "monitor"  # a system's output
    STRINGS = "strings"  # a system's voltage and current by string
    WEATHER = "weather"
    PLANTS = "plants"  # a region's plant list
    ACTUALS = "actuals"  # a region's output
    FRAMES = "frames"  # an inspection's thermal frames


class Stage(models.TextChoices):
    READING = "reading", _("Reading the file")
    CHECKING = "checking", _("Checking the rows")
    READY = "ready", _("Not saved yet")
    SAVING = "saving", _("Saving")
    SAVED = "saved", _("Imported")
    UNDOING = "undoing", _("Undoing")
    UNDONE = "undone", _("Undone")
    FAILED = "failed", _("Could not be imported")


class Upload(TenantModel):
    """An uploaded file, with how far the work on it has come. Only frames come as several."""

    kind = models.CharField(max_length=10, choices=FileKind)
    system = models.ForeignKey(System, models.CASCADE, null=True, related_name="uploads")
    region_id = models.UUIDField(null=True)  # no foreign key: regions are in a layer above
    filename = models.CharField(max_length=255)
    source = models.CharField(max_length=10, choices=Source)
    author_name = models.CharField(max_length=254)
    language = models.CharField(max_length=8)  # of the messages that the background work writes
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.READING)
    choices = models.JSONField(default=dict)  # the person's answers
    found = models.JSONField(default=dict)  # what reading the file showed
    error = models.TextField(blank=True)
    due_at = models.DateTimeField(null=True, db_index=True)  # when work is due, if any is
    attempts = models.PositiveSmallIntegerField(default=0)  # at a step that has not ended
    saved_at = models.DateTimeField(null=True)  # when saving began
    # For undoing: [start, end, kWh, from_totals] of the readings that it wrote and replaced.
    written = models.JSONField(default=list)
    replaced = models.JSONField(default=list)

    PERSONAL_ROWS = models.Q(saved_at=None)
    PERSONAL_FIELDS = ["filename"]

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.filename

    @property
    def author(self) -> Author:
        return Author(Source(self.source), self.author_name)

    @property
    def is_busy(self) -> bool:
        return self.stage in (Stage.READING, Stage.CHECKING, Stage.SAVING, Stage.UNDOING)

    @property
    def can_be_changed(self) -> bool:
        return self.saved_at is None and not self.is_busy


class Part(GuardedModel):
    """A compressed piece of an uploaded file, kept until the file is saved."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    file_number = models.PositiveSmallIntegerField(default=0)
    filename = models.CharField(max_length=255, default="")
    packed = models.BinaryField()

    INTERNAL_FIELDS = ["packed"]
    PERSONAL_FIELDS = ["filename"]

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Part {self.pk}"


class Outcome(models.TextChoices):
    WAITING = "waiting", _("Not checked yet")
    NEW = "new", _("New")
    UPDATE = "update", _("Update")
    REFUSED = "refused", _("Left out")


class Row(GuardedModel):
    """One system in a fleet's list."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="rows")
    number = models.PositiveIntegerField()
    cells = models.JSONField()
    repeats = models.PositiveIntegerField(null=True)  # an earlier row for the same system
    district = models.CharField(max_length=200)  # all of the address that is looked up
    places = models.JSONField(null=True)  # [title, latitude, longitude] of each match
    place_title = models.CharField(max_length=200, blank=True)  # the match that is used
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    problems = models.JSONField(default=list)  # [column, message]; unless refused, only doubts
    has_problems = models.BooleanField(default=False)
    is_pending = models.BooleanField(default=True)  # in the upload's present stage
    system = models.ForeignKey(System, models.SET_NULL, null=True, related_name="+")

    INTERNAL_ROWS = PERSONAL_ROWS = models.Q()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(name="one_row", fields=["upload", "number"])]
        indexes = [
            models.Index(fields=["upload", "is_pending", "number"]),
            models.Index(fields=["upload", "district"]),
        ]

    def __str__(self) -> str:
        names = (self.cells.get(key) for key in ("name", "owner_name", "reference"))
        return str(next(filter(None, names), ""))
