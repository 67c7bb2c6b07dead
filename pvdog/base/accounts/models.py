import uuid
from datetime import timedelta
from typing import ClassVar, Literal

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from diagnostics.monthly import ALARM_BELOW
from pvdog.base.accounts.email_addresses import AddressField
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.marks import EDITABLE_FIELDS

MIN_ALARM_PERCENT, MAX_ALARM_PERCENT = 50, 100
KEEP_REPLIES_FOR = timedelta(hours=24)  # outlasts a night of retries


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").strip().lower())


class User(AbstractBaseUser):
    """A person who signs in with a password. Owners are not users: they use signed links."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    email = AddressField(_("Email address"), unique=True)
    name = models.CharField(_("Your name"), max_length=100)
    language = models.CharField(
        _("Language of mail"), max_length=8, choices=settings.LANGUAGES, default="ja"
    )
    is_active = models.BooleanField(default=True)
    totp_secret = models.CharField(max_length=32, blank=True, default="", db_default="")
    totp_last_step = models.BigIntegerField(default=0, db_default=0)  # the last code used

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    @property
    def has_second_factor(self) -> bool:
        return bool(self.totp_secret)

    def get_session_auth_hash(self) -> str:
        """Include the second factor in the hash, so that changing it ends other sessions."""
        of_password = super().get_session_auth_hash()
        if not self.has_second_factor:
            return of_password
        both = of_password + self.totp_secret
        return salted_hmac("pvdog.session", both, algorithm="sha256").hexdigest()


class RecoveryCode(models.Model):
    """A single-use code that replaces the second factor."""

    user = models.ForeignKey(User, models.CASCADE, related_name="recovery_codes")
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return str(self.user)


class Attempts(models.Model):
    """A throttle's count of attempts. `key` is a keyed hash, so no address is stored."""

    key = models.CharField(primary_key=True, max_length=64)
    count = models.IntegerField(default=0)
    ends_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key


class Operator(models.Model):
    """A tenant: an installer or a town that looks after systems."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(_("Organisation name"), max_length=100)
    contact_email = AddressField(_("Contact email"), blank=True)
    contact_phone = models.CharField(_("Contact phone"), max_length=30, blank=True)
    alarm_below_percent = models.PositiveSmallIntegerField(default=round(ALARM_BELOW * 100))
    requires_second_factor = models.BooleanField(
        _("Require two-step sign-in of all members"), default=False, db_default=False
    )
    created_at = models.DateTimeField(auto_now_add=True)

    AUDITED_FIELDS = EDITABLE_FIELDS

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="operator_threshold_in_range",
                condition=models.Q(
                    alarm_below_percent__range=(MIN_ALARM_PERCENT, MAX_ALARM_PERCENT)
                ),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def alarm_below(self) -> float:
        return self.alarm_below_percent / 100


class Role(models.TextChoices):
    """A member's permissions, from least to most."""

    VIEWER = "viewer", _("Read-only")
    STAFF = "staff", _("Staff")
    ADMIN = "admin", _("Administrator")


class MailChoice(models.TextChoices):
    EACH = "each", _("Every result, as it comes")
    ALARMS = "alarms", _("Only alarms and recoveries")
    DIGEST = "digest", _("One digest each morning")
    NONE = "none", _("No mail")


class Member(TenantModel):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(_("Role"), max_length=10, choices=Role)
    mail = models.CharField(max_length=10, choices=MailChoice, default=MailChoice.EACH)

    AUDITED_FIELDS = ["role", "mail"]
    AUDITED_AS = "{0.user.email}"

    class Meta:
        constraints = [models.UniqueConstraint(name="one_membership", fields=["operator", "user"])]

    def __str__(self) -> str:
        return str(self.user)

    def has_role(self, role: Role) -> bool:
        return Role.values.index(self.role) >= Role.values.index(role)

    @property
    def can_edit(self) -> bool:
        return self.has_role(Role.STAFF)

    @property
    def is_admin(self) -> bool:
        return self.has_role(Role.ADMIN)


class Invitation(TenantModel):
    """An invitation to join an operator. Accepting or withdrawing it deletes the row."""

    email = AddressField(_("Email address"))
    role = models.CharField(_("Role"), max_length=10, choices=Role, default=Role.STAFF)
    language = models.CharField(max_length=8, choices=settings.LANGUAGES, default="ja")

    AUDITED_FIELDS = ["role"]
    AUDITED_AS = "{0.email}"

    def __str__(self) -> str:
        return self.email


class Owner(TenantModel):
    """A household. Without an email address, its readings are entered by the operator."""

    name = models.CharField(max_length=100, blank=True)
    email = AddressField(blank=True, db_index=True)
    language = models.CharField(max_length=8, choices=settings.LANGUAGES, default="ja")
    wants_mail = models.BooleanField(default=True)
    link_generation = models.PositiveIntegerField(
        _("Times that the links were revoked"), default=0, db_default=0
    )

    AUDITED_FIELDS = ["name", "email", "language", "wants_mail", "link_generation"]
    AUDITED_AS = "{0}"

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_owner_per_address",
                fields=["operator", "email"],
                condition=~models.Q(email=""),
            )
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def gets_mail(self) -> bool:
        return bool(self.email) and self.wants_mail


class Vendor(models.Model):
    """A maker of HEMS or loggers. It is not a tenant, and sees only the systems granted to it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name


class ApiKey(TenantModel):
    """The hashed API key of exactly one operator, vendor or system.

    A vendor's or a device's key has no operator, so code that is scoped by operator fails for it
    instead of showing a whole fleet. `prefix` lets people tell keys apart.
    """

    operator = models.ForeignKey(Operator, models.CASCADE, null=True, related_name="+")  # type: ignore[assignment]
    vendor = models.ForeignKey(Vendor, models.CASCADE, null=True, related_name="keys")
    system = models.ForeignKey("fleet.System", models.CASCADE, null=True, related_name="keys")
    name = models.CharField(_("What the key is for"), max_length=100)
    prefix = models.CharField(max_length=16)
    sha256 = models.CharField(max_length=64, unique=True)
    can_write = models.BooleanField(_("Allow it to change data"), default=False)
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(_("Expires"), null=True)  # set once, when the key is made

    PERSONAL_ROWS = models.Q()
    AUDITED_FIELDS = ["can_write", "expires_at", "revoked_at"]
    AUDITED_AS = "{0.name}"

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="one_holder_per_key",
                condition=models.Q(operator__isnull=False, vendor=None, system=None)
                | models.Q(operator=None, vendor__isnull=False, system=None)
                | models.Q(operator=None, vendor=None, system__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def is_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def kind(self) -> Literal["operator", "vendor", "device"]:
        return "operator" if self.operator_id else "vendor" if self.vendor_id else "device"


class KeptReply(GuardedModel):
    """The reply to a POST with an `Idempotency-Key`, kept to answer a repeat of it."""

    digest = models.CharField(primary_key=True, max_length=64)  # of the holder and the header
    fingerprint = models.CharField(max_length=64)  # of the route and the body
    system = models.ForeignKey("fleet.System", models.CASCADE, null=True, related_name="+")
    status = models.PositiveSmallIntegerField(default=0)
    encrypted = models.BinaryField(default=b"")  # a reply may hold a new key, or an owner's name
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    INTERNAL_ROWS = PERSONAL_ROWS = models.Q()

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def expired(cls) -> "models.QuerySet[KeptReply]":
        return cls.unscoped.filter(created_at__lt=timezone.now() - KEEP_REPLIES_FOR)


class Logo(TenantModel):
    jpeg = models.BinaryField()

    AUDITED_FIELDS = ["jpeg"]

    class Meta:
        app_label = "reports"  # its table was created by that app's migrations
        constraints = [models.UniqueConstraint(name="one_logo", fields=["operator"])]

    def __str__(self) -> str:
        return str(self.pk)
