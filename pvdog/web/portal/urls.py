from django.urls import path

from pvdog.web.portal import views

urlpatterns = [
    path("", views.request_link, name="request_link"),
    path("<str:token>/", views.systems, name="portal"),
    path("<str:token>/logo.jpg", views.logo, name="portal_logo"),
    path("<str:token>/mail/", views.choose_mail, name="portal_mail"),
    path("<str:token>/revoke/", views.revoke_own_links, name="portal_revoke"),
]
