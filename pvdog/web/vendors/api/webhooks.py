from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog.base.accounts.models import ApiKey
from pvdog.base.alerts.models import Message, MessageState
from pvdog.care.vendors import webhooks
from pvdog.care.vendors.models import MAX_URL_LENGTH, Webhook
from pvdog.web.api.access import vendor_of
from pvdog.web.api.fields import Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.vendors.api import events

_RECENT = timedelta(days=30)


class WebhookSerializer(serializers.Serializer[Webhook]):
    url = serializers.CharField()


class RegisteredWebhookSerializer(WebhookSerializer):
    secret = serializers.CharField(help_text="Verifies the Standard Webhooks signature.")


class NewWebhookSerializer(Strict, serializers.Serializer[Any]):
    url = serializers.CharField(max_length=MAX_URL_LENGTH)
    new_secret = serializers.BooleanField(default=False, help_text="Replace the secret at once.")


class DeliverySerializer(serializers.ModelSerializer[Message]):
    type = serializers.CharField(source="kind")
    state = serializers.CharField(help_text=f"One of: {', '.join(MessageState.values)}.")

    class Meta:
        model = Message
        fields = [
            "id",
            "type",
            "system",
            "state",
            "attempts",
            "last_error",
            "created_at",
            "due_at",
            "finished_at",
        ]

    def to_representation(self, message: Message) -> dict[str, Any]:
        """Take a grant event's system from its details, since the event may outlive the system."""
        system_id = message.system_id or message.details.get("system")
        return super().to_representation(message) | {"system": system_id}


class WebhookViewSet(mixins.RetrieveModelMixin, mixins.DestroyModelMixin, OperatorViewSet[Webhook]):
    """The one address at which a vendor takes the notices of its systems."""

    open_to = {"vendor"}
    model = Webhook
    serializer_class = WebhookSerializer

    def get_object(self) -> Webhook:
        return get_object_or_404(Webhook, vendor=vendor_of(self.request))

    @extend_schema(
        request=NewWebhookSerializer,
        responses=RegisteredWebhookSerializer,
        callbacks=events.callbacks(),
    )
    def update(self, request: Request) -> Response:
        """Set the address. A `webhook.test` is posted to it, to see that it does not redirect."""
        webhook = webhooks.register(vendor_of(request), **self.checked(NewWebhookSerializer))
        return Response(
            RegisteredWebhookSerializer(webhook).data, headers={"Cache-Control": "no-store"}
        )


class DeliveryViewSet(mixins.ListModelMixin, OperatorViewSet[Message]):
    """The webhooks of the last 30 days, newest first. `id` is the `webhook-id` header."""

    open_to = {"vendor"}
    model = Message
    serializer_class = DeliverySerializer
    ordering = ("-created_at", "pk")

    def rows_for(self, key: ApiKey) -> QuerySet[Message]:
        deliveries = webhooks.deliveries(vendor_of(self.request))
        return deliveries.filter(created_at__gte=timezone.now() - _RECENT)

    @extend_schema(request=None, responses={202: DeliverySerializer})
    def create(self, request: Request) -> Response:
        """Ask for a `webhook.test`."""
        message = webhooks.queue_test(vendor_of(request))
        return Response(DeliverySerializer(message).data, status.HTTP_202_ACCEPTED)
