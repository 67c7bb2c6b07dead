from django.contrib.auth import views as auth
from django.urls import path

from pvdog.web.accounts.views import (
    entrance,
    members,
    owner_links,
    passwords,
    settings,
    sign_in,
    two_step,
    unsubscribe,
)

public = [
    path("", entrance.home, name="home"),
    path("sign-in/", sign_in.SignIn.as_view(), name="sign_in"),
    path("code/", sign_in.enter_code, name="enter_code"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign_out"),
    path("password/", passwords.ChangePassword.as_view(), name="change_password"),
    path("reset/", passwords.request_reset, name="request_reset"),
    path("reset/<uidb64>/<token>/", passwords.ResetPassword.as_view(), name="reset_password"),
    path("two-step/", two_step.two_step, name="two_step"),
    path("join/<str:token>/", entrance.join, name="join"),
    path("unsubscribe/<str:token>/", unsubscribe.unsubscribe, name="unsubscribe"),
]

operator = [
    path("settings/", settings.preferences, name="preferences"),
    path("settings/organisation/", settings.organisation, name="organisation"),
    path("settings/keys/", settings.api_keys, name="api_keys"),
    path("settings/keys/<uuid:key_id>/revoke/", settings.revoke_key, name="revoke_key"),
    path("settings/members/", members.members, name="members"),
    path("settings/members/<uuid:member_id>/", members.change_member, name="change_member"),
    path(
        "settings/members/<uuid:member_id>/reset-two-step/",
        members.reset_two_step,
        name="reset_two_step",
    ),
    path("systems/<uuid:system_id>/revoke-links/", owner_links.revoke, name="revoke_owner_links"),
    path(
        "settings/invitations/<uuid:invitation_id>/withdraw/",
        members.withdraw_invitation,
        name="withdraw_invitation",
    ),
]
