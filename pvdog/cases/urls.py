from typing import Any

api: list[Any] = []
operator: list[Any] = []
system: list[Any] = []
