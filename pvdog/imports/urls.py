from typing import Any

public: list[Any] = []
operator: list[Any] = []
api: list[Any] = []
system: list[Any] = []
