from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "pvdog.care.cases"

    def ready(self) -> None:
        from pvdog.care.cases import receivers  # noqa: F401
