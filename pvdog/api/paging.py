from typing import Any

from rest_framework.pagination import CursorPagination


class Paging(CursorPagination):
    """A view may set `ordering`."""

    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1000

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return getattr(view, "ordering", ("created_at", "pk"))
