"""Claiming an empty installation, which takes a link that only whoever runs the server can see."""

from django.urls import reverse
from django.utils.crypto import salted_hmac

from studies.models import User


def setup_path() -> str | None:
    """Where the first administrator is made. None once there is any account."""
    return None if User.objects.exists() else reverse("coordination:first_administrator", args=[_token()])


def _token() -> str:
    # Derived from the secret key, so that every process agrees on it and printing it again does not cancel it.
    return salted_hmac("coordination.first_run", "", algorithm="sha256").hexdigest()[:40]
