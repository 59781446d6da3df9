from importlib import import_module

from django.apps import AppConfig


class TrialsiteConfig(AppConfig):
    name = "trialsite"

    def ready(self) -> None:
        # Here rather than in __init__.py, so that `trialsite score` does not pay for importing Celery.
        import_module("trialsite.celery")
