from django.urls import path

from pvdog.web.fleet import views

operator = [
    path("systems/new/", views.edit_system, name="new_system"),
    path("systems/nearest-station/", views.nearest_station, name="nearest_station"),
    path("systems/find-address/", views.find_address, name="find_address"),
    path("systems/<uuid:system_id>/stations/", views.choose_stations, name="choose_stations"),
    path("systems/<uuid:system_id>/edit/", views.edit_system, name="edit_system"),
    path(
        "systems/<uuid:system_id>/undo-change/",
        views.undo_equipment_change,
        name="undo_equipment_change",
    ),
    path("systems/<uuid:system_id>/delete/", views.delete_system, name="delete_system"),
    path("systems/<uuid:system_id>/send-link/", views.send_owner_link, name="send_owner_link"),
]
