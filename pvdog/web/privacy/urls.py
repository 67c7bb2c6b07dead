from django.urls import path

from pvdog.web.privacy.views import data, log, transfer

operator = [
    path("settings/log/", log.audit_log, name="audit_log"),
    path("settings/take-over/", transfer.take_over, name="take_over"),
    path("systems/<uuid:system_id>/log/", log.system_log, name="system_log"),
    path("systems/<uuid:system_id>/new-owner/", transfer.new_owner, name="new_owner"),
    path("systems/<uuid:system_id>/hand-over/", transfer.hand_over, name="hand_over"),
]
system = [
    path("privacy/", data.page, name="privacy"),
    path("privacy/withdraw/", data.withdraw_consent, name="withdraw_consent"),
    path("privacy/download/", data.download, name="download_data"),
    path("privacy/delete/", data.delete, name="delete_data"),
]
