from django.apps import AppConfig


class ModelsConfig(AppConfig):
    name = "models_ml"

    def ready(self) -> None:
        from models_ml import jobs  # noqa: F401
