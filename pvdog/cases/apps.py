from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "pvdog.cases"

    def ready(self) -> None:
        from pvdog.cases import receivers  # noqa: F401
