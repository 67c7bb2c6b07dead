from django.urls import path

from pvdog.web.weather import views

operator = [
    path("weather/", views.weather, name="weather"),
    path("weather/uploads/", views.upload, name="upload_weather"),
    path("weather/uploads/<uuid:upload_id>/", views.which_station, name="which_station"),
    path("weather/<uuid:station_id>/delete/", views.delete_uploads, name="delete_weather"),
]
