from django.urls import path

from pvdog.web.output import pvoutput, views
from pvdog.web.output.api import BatchView, DaysView

public = [
    path("service/r2/addstatus.jsp", pvoutput.add_status, name="pvoutput_status"),
    path("service/r2/addbatchstatus.jsp", pvoutput.add_batch_status, name="pvoutput_batch"),
    path("service/r2/addoutput.jsp", pvoutput.add_output, name="pvoutput_output"),
    path("service/r2/getsystem.jsp", pvoutput.get_system, name="pvoutput_system"),
    path("service/r2/getstatus.jsp", pvoutput.get_status, name="pvoutput_get_status"),
]
system = [path("output/delete/", views.delete_output, name="delete_output")]
api = [
    path("output/", BatchView.as_view(), name="api-output"),
    path("systems/<uuid:system_id>/output/", DaysView.as_view(), name="api-system-output"),
]
