from django.urls import path

from pvdog.ops.demo import views

urlpatterns = [
    path("enter/", views.enter, name="demo_enter"),
    path("mail/", views.mailbox, name="demo_mailbox"),
    path("mail/<slug:name>/", views.mail, name="demo_mail"),
]
