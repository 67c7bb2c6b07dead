from django.contrib.auth import views as auth
from django.urls import path

from pvdog.accounts.views import entrance, members, settings, unsubscribe

public = [
    path("", entrance.home, name="home"),
    path("sign-in/", auth.LoginView.as_view(template_name="accounts/sign_in.html"), name="sign_in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign_out"),
    path(
        "password/",
        auth.PasswordChangeView.as_view(template_name="accounts/password.html", success_url="/"),
        name="change_password",
    ),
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
        "settings/invitations/<uuid:invitation_id>/withdraw/",
        members.withdraw_invitation,
        name="withdraw_invitation",
    ),
]
