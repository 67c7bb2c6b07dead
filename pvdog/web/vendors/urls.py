from django.urls import path
from rest_framework.routers import SimpleRouter

from pvdog.web.vendors import views
from pvdog.web.vendors.api import grants, keys, webhooks

system = [
    path("connections/", views.connections, name="connections"),
    path("connections/grants/<uuid:grant_id>/revoke/", views.revoke_grant, name="revoke_grant"),
    path(
        "connections/keys/<uuid:device_key_id>/revoke/",
        views.revoke_device_key,
        name="revoke_device_key",
    ),
]

_router = SimpleRouter(use_regex_path=False)
_router.register("vendors", grants.VendorViewSet, "api-vendor")
_router.register("grants", grants.GrantViewSet, "api-grant")
_router.register("device-keys", keys.DeviceKeyViewSet, "api-device_key")
_router.register("vendor/systems", grants.GrantedSystemViewSet, "api-granted-system")
_router.register("vendor/keys", keys.VendorKeyViewSet, "api-vendor_key")
_router.register("vendor/deliveries", webhooks.DeliveryViewSet, "api-delivery")
_webhook = webhooks.WebhookViewSet.as_view(
    {"get": "retrieve", "put": "update", "delete": "destroy"}
)

api = [*_router.urls, path("vendor/webhook/", _webhook, name="api-webhook")]
