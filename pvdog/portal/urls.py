from django.urls import path

from pvdog.portal import views

urlpatterns = [
    path("", views.request_link, name="request_link"),
    path("<str:token>/", views.systems, name="portal"),
    path("<str:token>/mail/", views.choose_mail, name="portal_mail"),
    path("<str:token>/<uuid:system_id>/", views.system_page, name="portal_system"),
    path("<str:token>/<uuid:system_id>/chart.svg", views.chart, name="portal_chart"),
    path(
        "<str:token>/<uuid:system_id>/readings/<uuid:reading_id>/withdraw/",
        views.withdraw,
        name="portal_withdraw",
    ),
]
