# ruff: noqa: E501 (the table has a column for everyone)
"""Every route against everyone. A route that is not in the table fails the build."""

import re
from datetime import date

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse

from pvdog.actions import record_repair, record_total
from pvdog.base.accounts import links
from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import Logo, Role
from pvdog.base.alerts.announce import AlertUpdate
from pvdog.care.cases import photos
from pvdog.care.cases.models import Case
from pvdog.care.cases.mutes import add_mute
from pvdog.care.cases.services import add_note
from pvdog.care.people import members as people
from pvdog.care.people import second_factor
from pvdog.care.vendors.services import create_device_key, create_vendor, grant_access
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind
from pvdog.methods.daily.models import Episode
from pvdog.methods.forecasts.models import Region
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.inspections.work import store_recording
from pvdog.ops.demo.strings import add_layout
from tests.pvdog.reports.reading import png
from tests.work import announce
from tests.world import (
    GOOD_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_operator,
    add_system,
    enter,
    visitor,
)

# An owner holds their own link, a member is signed in and has no link, and a key has neither.
ACTORS = ["owner", "other_owner", "viewer", "staff", "admin", "other_operator", "anonymous",
          "read_key", "write_key", "other_key", "vendor_key", "device_key"]  # fmt: skip

SIGN_IN = "sign in"
_ = SIGN_IN
# fmt: off
TABLE = [
    #                                     owner     view      admin     anon      write     vendor
    #                                          other     staff     other     read      other     device
    ("GET", "home",                       200, 200, 302, 302, 302, 302, 200, 200, 200, 200, 200, 200),
    ("GET", "healthz",                    200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("GET", "readyz",                     200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("GET", "metrics",                    404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404),
    ("POST", "set_language",              302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302),
    ("GET", "sign_in",                    200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("POST", "sign_out",                  302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302),
    ("GET", "change_password",            _,   _,   200, 200, 200, 200, _,   _,   _,   _,   _,   _),
    ("GET", "enter_code",                 _,   _,   _,   _,   _,   _,   _,   _,   _,   _,   _,   _),
    ("POST", "two_step",                  _,   _,   200, 200, 200, 200, _,   _,   _,   _,   _,   _),
    ("GET", "request_reset",              200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("GET", "request_link",               200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    # Each of these needs a token made for it; an owner's link is not one.
    ("POST", "join",                      410, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "reset_password",            410, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "unsubscribe",               404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404),

    ("GET", "portal",                     302, 302, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "portal_logo",                200, 200, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "portal_mail",               302, 302, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "portal_revoke",             302, 302, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:system",               200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:system",              200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:request_inspection",  302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:chart",                200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:withdraw",            302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:connections",          200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:connections",         200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:revoke_grant",        302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:revoke_device_key",   302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:output",               200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:output",              200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:delete_output",        403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:delete_output",       403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:output_chart",         200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:upload",              302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:upload_chart",         200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:undo_upload",         302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:daily",                200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:daily",               403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:daily_chart",          404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:withdraw_repair",     403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:strings",              200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:strings",             200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:strings_chart",        404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:string_upload",       302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:undo_string_upload",  302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspections",          200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:inspections",         403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection_plan",      403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection",           404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:mark_inspection",      403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:mark_inspection",     403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:inspection_conditions",403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:close_inspection",    403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:delete_inspection",   403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection_picture",   404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection_colours",   200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection_curves",    404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:inspection_pdf",       404, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:case",                 200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:case",                200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:case_photo",           200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:delete_case_photo",   403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:lift_mute",           403, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:privacy",              200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:privacy",             200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:withdraw_consent",    302, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:download_data",        200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("POST", "owner:delete_data",         200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:report",               200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),
    ("GET", "owner:report_pdf",           200, 404, 410, 410, 410, 410, 410, 410, 410, 410, 410, 410),

    ("GET", "dashboard",                  _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "export_fleet",               _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "export_verdicts",            _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "export_system",              _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:system",            _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:system",           _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:request_inspection", _, _,   403, 403, 403, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:chart",             _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:withdraw",         _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "new_system",                _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "nearest_station",            _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "find_address",              _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "choose_stations",           _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "edit_system",                _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "edit_system",               _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "undo_equipment_change",     _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "send_owner_link",           _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "revoke_owner_links",        _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "delete_system",             _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "weather",                    _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "upload_weather",            _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "which_station",             _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "delete_weather",            _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "preferences",               _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "organisation",              _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "api_keys",                  _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "revoke_key",                _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "members",                   _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "change_member",             _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "reset_two_step",            _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "withdraw_invitation",       _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:connections",       _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:connections",      _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:revoke_grant",     _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:revoke_device_key",_,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:output",            _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:output",           _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:delete_output",     _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:delete_output",    _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:output_chart",      _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:upload",           _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:upload_chart",      _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:undo_upload",      _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "fleet_imports",             _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "fleet_template",             _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "fleet_import",              _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "fleet_report",               _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:daily",             _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:daily",            _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:daily_chart",       _,   _,   404, 404, 404, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:withdraw_repair",  _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:strings",           _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:strings",          _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:strings_chart",     _,   _,   404, 404, 404, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:string_upload",    _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:undo_string_upload",_,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspections",       _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:inspections",      _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection_plan",   _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection",        _,   _,   200, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:mark_inspection",   _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:mark_inspection",  _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:inspection_conditions",_,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:close_inspection", _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:delete_inspection",_,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection_picture",_,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection_colours",_,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection_curves", _,   _,   404, 404, 404, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:inspection_pdf",    _,   _,   404, 404, 404, 404, _,   _,   _,   _,   _,   _),
    ("GET", "regions",                    _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "new_region",                _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "region",                     _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "region_chart",               _,   _,   404, 404, 404, 404, _,   _,   _,   _,   _,   _),
    ("GET", "export_forecast",            _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "edit_region",               _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "delete_region",             _,   _,   403, 403, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "upload_actuals",            _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "actuals_upload",            _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "plants_upload",             _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "delete_actuals",            _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "cases",                      _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:case",              _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:case",             _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:case_photo",        _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:delete_case_photo",_,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:lift_mute",        _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:privacy",           _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:privacy",          _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:withdraw_consent", _,   _,   403, 302, 302, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:download_data",     _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "operator:delete_data",      _,   _,   403, 403, 403, 404, _,   _,   _,   _,   _,   _),
    ("GET", "system_log",                 _,   _,   403, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "audit_log",                  _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "new_owner",                 _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "hand_over",                 _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "take_over",                 _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:report",            _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "operator:report_pdf",        _,   _,   200, 200, 200, 404, _,   _,   _,   _,   _,   _),
    ("POST", "logo",                      _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),
    ("GET", "logo_image",                 _,   _,   403, 403, 200, 404, _,   _,   _,   _,   _,   _),

    ("GET", "api-root",                   302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302, 302),
    ("GET", "api-schema",                 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("GET", "api-docs",                   200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200),
    ("GET", "api-station-list",           401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("GET", "api-system-list",            401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-system-list",           401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 403, 403),
    ("GET", "api-system-detail",          401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("PATCH", "api-system-detail",        401, 401, 401, 401, 401, 401, 401, 403, 200, 404, 403, 403),
    ("GET", "api-reading-list",           401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-reading-list",          401, 401, 401, 401, 401, 401, 401, 403, 201, 400, 201, 403),
    ("GET", "api-reading-detail",         401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("DELETE", "api-reading-detail",      401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("GET", "api-meter-total-list",       401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-meter-total-list",      401, 401, 401, 401, 401, 401, 401, 403, 201, 400, 201, 403),
    ("DELETE", "api-meter-total-detail",  401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("POST", "api-place-list",            401, 401, 401, 401, 401, 401, 401, 403, 200, 200, 403, 403),
    ("GET", "api-verdict-list",           401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 200, 403),
    ("GET", "api-verdict-detail",         401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-vendor-list",            401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("GET", "api-grant-list",             401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-grant-list",            401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 403, 403),
    ("DELETE", "api-grant-detail",        401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("GET", "api-device_key-list",        401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-device_key-list",       401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 403, 403),
    ("DELETE", "api-device_key-detail",   401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("GET", "api-granted-system-list",    401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 200, 403),
    ("DELETE", "api-granted-system-detail",401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 204, 403),
    ("GET", "api-vendor_key-list",        401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 200, 403),
    ("POST", "api-vendor_key-list",       401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 400, 403),
    ("DELETE", "api-vendor_key-detail",   401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 400, 403),
    ("GET", "api-delivery-list",          401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 200, 403),
    ("POST", "api-delivery-list",         401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 400, 403),
    ("GET", "api-webhook",                401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 404, 403),
    ("PUT", "api-webhook",                401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 400, 403),
    ("DELETE", "api-webhook",             401, 401, 401, 401, 401, 401, 401, 403, 403, 403, 404, 403),
    ("POST", "api-output",                401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 400, 400),
    ("GET", "api-system-output",          401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("DELETE", "api-system-output",       401, 401, 401, 401, 401, 401, 401, 403, 400, 404, 400, 403),
    ("POST", "pvoutput_status",           401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401),
    ("POST", "pvoutput_batch",            401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401),
    ("POST", "pvoutput_output",           401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401),
    ("GET", "pvoutput_system",            401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401),
    ("GET", "pvoutput_get_status",        401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401, 401),
    ("GET", "api-daily-list",             401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-status",                 401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-diagnosis",              401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-alert-list",             401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 200, 403),
    ("GET", "api-alert-detail",           401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-repair-list",            401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-repair-list",           401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 403, 403),
    ("DELETE", "api-repair-detail",       401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("GET", "api-string-layout",          401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("PUT", "api-string-layout",          401, 401, 401, 401, 401, 401, 401, 403, 400, 404, 400, 403),
    ("DELETE", "api-string-layout",       401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("POST", "api-string-samples",        401, 401, 401, 401, 401, 401, 401, 403, 400, 400, 400, 400),
    ("GET", "api-string-diagnosis",       401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 200, 403),
    ("GET", "api-inspection-list",        401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("POST", "api-inspection-list",       401, 401, 401, 401, 401, 401, 401, 403, 415, 415, 403, 403),
    ("GET", "api-inspection-detail",      401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("PATCH", "api-inspection-detail",    401, 401, 401, 401, 401, 401, 401, 403, 200, 404, 403, 403),
    ("DELETE", "api-inspection-detail",   401, 401, 401, 401, 401, 401, 401, 403, 204, 404, 403, 403),
    ("PUT", "api-inspection-modules",     401, 401, 401, 401, 401, 401, 401, 403, 400, 404, 403, 403),
    ("POST", "api-inspection-close",      401, 401, 401, 401, 401, 401, 401, 403, 200, 404, 403, 403),
    ("GET", "api-inspection-pdf",         401, 401, 401, 401, 401, 401, 401, 404, 404, 404, 403, 403),
    ("GET", "api-inspection-plan",        401, 401, 401, 401, 401, 401, 401, 400, 400, 400, 403, 403),
    ("GET", "api-region-list",            401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("GET", "api-region-detail",          401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("GET", "api-forecast-list",          401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("GET", "api-case-list",              401, 401, 401, 401, 401, 401, 401, 200, 200, 200, 403, 403),
    ("GET", "api-case-detail",            401, 401, 401, 401, 401, 401, 401, 200, 200, 404, 403, 403),
    ("PATCH", "api-case-detail",          401, 401, 401, 401, 401, 401, 401, 403, 200, 404, 403, 403),

    # Outside the demo these do not exist.
    ("POST", "demo_enter",                404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404),
    ("GET", "demo_mailbox",               404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404),
    ("GET", "demo_mail",                  404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404, 404),
]
# fmt: on

OUTSIDERS = {"other_owner", "other_operator", "anonymous", "other_key"}
SECRET_NAME = "Roof that only its people see"


def routes(resolver=None, parameters=(), prefix=""):
    """Each route's name and the parameters in its address."""
    for pattern in (resolver or get_resolver()).url_patterns:
        inner = (*parameters, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(
                pattern, inner, f"{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield prefix + pattern.name, inner


class Cast:
    def __init__(self, world):
        self.parameters = dict(routes())
        operator = world.operator
        system = add_system(operator, SECRET_NAME, "private@home.example")
        record_total(system, date(2024, 6, 30), 5000, TYPIST)
        self.other_operator, outsider = add_operator("Rival")
        add_system(self.other_operator, "Rival roof")
        viewer = add_member(operator, Role.VIEWER)
        second_factor.turn_on(viewer.user, "A" * 32, 0)
        self.members = {
            "viewer": viewer,
            "staff": add_member(operator, Role.STAFF),
            "admin": world.admin,
            "other_operator": outsider,
        }
        vendor, vendor_secret = create_vendor("Acme")
        device_key, device_secret = create_device_key(system, "Logger")
        self.secrets = {
            "read_key": create_key(operator, "Key", can_write=False)[1],
            "write_key": create_key(operator, "Key", can_write=True)[1],
            "other_key": create_key(self.other_operator, "Key", can_write=True)[1],
            "vendor_key": vendor_secret,
            "device_key": device_secret,
        }
        self.tokens = {
            "owner": links.OWNER_PAGES.token(system.owner),
            "other_owner": links.OWNER_PAGES.token(world.system.owner),
        }
        episode = Episode(found_on=date(2025, 4, 1))
        announce("daily.loss", AlertUpdate(system, True, episode.details))
        Logo.unscoped.create(operator=operator, jpeg=photos.reencode(png()))
        add_layout(system)
        inspection = Inspection.unscoped.create(operator=operator, system=system, name=SECRET_NAME)
        store_recording(inspection, np.zeros((2, 8, 8), np.float32), np.arange(2.0))
        self.ids = {
            "inspection_id": inspection.pk,
            "kind": "thermal",
            "number": 0,
            "operator_id": operator.pk,
            "system_id": system.pk,
            "reading_id": enter(system, MARCH, GOOD_KWH).pk,
            "verdict_id": system.verdicts.get().pk,
            "total_id": system.meter_totals.get().pk,
            "member_id": viewer.pk,
            "invitation_id": people.invite(operator, "new@operator.example", Role.STAFF, "en").pk,
            "key_id": create_key(operator, "A key", can_write=False)[0].pk,
            "station_id": world.station.pk,
            "repair_id": record_repair(system, date(2025, 4, 1), TYPIST).pk,
            "alert_id": system.alerts.get().pk,
            "region_id": Region.unscoped.create(operator=operator, name=SECRET_NAME).pk,
            "case_id": Case.unscoped.create(operator=operator, system=system).pk,
            "photo_id": add_note(system.cases.get(), "", TYPIST, jpegs=[photos.reencode(png())])
            .photos.get()
            .pk,
            "mute_id": add_mute(system, "snow", date(2025, 5, 1), TYPIST).pk,
            "grant_id": grant_access(system, vendor, TYPIST).pk,
            "device_key_id": device_key.pk,
            "vendor_key_id": vendor.keys.get().pk,
            "name": "1",
            "uidb64": "nobody",
        }

        def upload(kind, **fields):
            file = SimpleUploadedFile("a.csv", b"a")
            return uploads.receive(kind, operator, file, TYPIST, **fields).pk

        self.uploads = {  # by a word in the route's name
            "which_station": upload(FileKind.WEATHER),
            "fleet": upload(FileKind.FLEET),
            "plants": upload(FileKind.PLANTS),
            "actuals": upload(FileKind.ACTUALS, region_id=self.ids["region_id"]),
            "string": upload(FileKind.STRINGS, system=system),
            "": upload(FileKind.MONITOR, system=system),
        }

    def request(self, actor, method, name, **other_ids):
        pk = self.ids.get(f"{name.split('-')[-2]}_id") if name.startswith("api-") else None
        ids = self.ids | {"pk": pk, "token": self.tokens.get(actor, "no-link")} | other_ids
        ids["upload_id"] = next(pk for word, pk in self.uploads.items() if word in name)
        url = reverse(name, kwargs={key: ids[key] for key in self.parameters[name]})
        body = {}
        if name.startswith("api-") and method != "GET":
            system = {"system": ids["system_id"], "confirmed": True}
            entries = {
                "api-reading-list": system | {"month": "2025-02", "kwh": GOOD_KWH},
                "api-meter-total-list": system | {"day": "2025-04-01", "total_kwh": 9000},
                "api-place-list": {"address": "Tokyo"},
            }
            body = {"data": entries.get(name, {}), "content_type": "application/json"}
        with transaction.atomic():
            client = visitor(self.members.get(actor))
            if actor in self.secrets:
                client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {self.secrets[actor]}"
            response = getattr(client, method.lower())(url, **body)
            text = response.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        to_sign_in = response.get("Location", "").startswith(reverse("sign_in"))
        return SIGN_IN if to_sign_in else response.status_code, text


def test_every_route_is_in_the_table():
    assert {name for name, _parameters in routes()} == {name for _method, name, *_row in TABLE}


def test_every_api_method_is_in_the_table():
    served = {
        (method.upper(), pattern.name)
        for pattern in get_resolver("pvdog.web.api_urls").url_patterns
        for method in getattr(pattern.callback, "actions", {})
        if method in pattern.callback.cls.http_method_names and method != "head"
    }
    assert served <= {(method, name) for method, name, *_row in TABLE}


@pytest.mark.parametrize(
    "actor",
    [
        pytest.param(actor, marks=pytest.mark.both_databases if actor in ("owner", "admin") else ())
        for actor in ACTORS
    ],
)
@pytest.mark.slow
def test_each_route_answers_as_the_table_says(world, actor):
    cast = Cast(world)
    answers, leaks = {}, []
    for method, name, *_row in TABLE:
        answers[method, name], text = cast.request(actor, method, name)
        if actor in ("vendor_key", "device_key") and "private@" in text:
            leaks.append((method, name))
        if actor in OUTSIDERS and re.search(
            f"{SECRET_NAME}|private@|{cast.ids['reading_id']}", text
        ):
            leaks.append((method, name))
    column = ACTORS.index(actor)
    assert answers == {(method, name): row[column] for method, name, *row in TABLE}
    assert leaks == []


def test_an_outsider_cannot_reach_rows_through_their_own_operator(world):
    cast = Cast(world)
    parameters = dict(routes())
    answers = {
        (method, name): cast.request(
            "other_operator", method, name, operator_id=cast.other_operator.pk
        )[0]
        for method, name, *_row in TABLE
        if "operator_id" in parameters[name]
        and set(parameters[name]) - {"operator_id", "station_id"}
    }
    assert len(answers) > 10
    assert answers == dict.fromkeys(answers, 404)
