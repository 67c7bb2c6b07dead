"""Cursor pagination over rows and over days."""

from datetime import date, timedelta
from typing import Any

from rest_framework.exceptions import NotFound
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request


class Paging(CursorPagination):
    """Cursor pagination in the view's `ordering`, if it sets one."""

    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1000

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return getattr(view, "ordering", ("created_at", "pk"))


class DayPaging(CursorPagination):
    """Cursor pagination over calendar days, which need not have a row each."""

    page_size = 7
    page_size_query_param = "limit"
    max_page_size = 31

    _next: date | None = None
    _previous: date | None = None

    def paginate_days(self, first: date, last: date, request: Request) -> list[date]:
        self.base_url = request.build_absolute_uri()
        size = self.get_page_size(request) or 1
        cursor = self.decode_cursor(request)
        try:
            start = max(first, date.fromisoformat(str(cursor.position))) if cursor else first
        except ValueError:
            raise NotFound(self.invalid_cursor_message) from None
        left = (last - start).days + 1
        if left > size:
            self._next = start + timedelta(size)
        if start > first:
            self._previous = start - timedelta(min(size, (start - first).days))
        return [start + timedelta(n) for n in range(min(size, left))]

    def get_next_link(self) -> str | None:
        return self._link(self._next)

    def get_previous_link(self) -> str | None:
        return self._link(self._previous)

    def _link(self, day: date | None) -> str | None:
        position: Any = str(day)  # the stubs say int, but DRF takes and gives text
        return self.encode_cursor(Cursor(0, False, position)) if day else None
