from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from operations.models import CachedValue


@shared_task
def delete_expired() -> None:
    SessionStore.clear_expired()
    CachedValue.objects.filter(expires__lt=timezone.now()).delete()
