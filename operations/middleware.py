"""What every request passes through. None of it reads the session or the user."""

from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def answer_health_checks(get_response: Handler) -> Handler:
    """Ahead of the checks on host and scheme, as a container asks itself over plain HTTP."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != "/health/":
            return get_response(request)
        text, status = "ok", 200
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT 1")
        except Error:
            text, status = "the database does not answer", 503
        return HttpResponse(text, status=status, content_type="text/plain", headers={"Cache-Control": "no-store"})

    return middleware


def believe_trusted_proxy(get_response: Handler) -> Handler:
    """Takes the client's address and scheme from the forwarding headers, but only when our own proxy sent them."""

    def middleware(request: HttpRequest) -> HttpResponse:
        meta = request.META
        if settings.TRIALSITE_TRUSTED_PROXIES and _is_trusted(meta.get("REMOTE_ADDR", "")):
            # The proxy wrote the last address. Any before it are the client's own claims.
            with suppress(ValueError):
                meta["REMOTE_ADDR"] = str(ip_address(meta.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip()))
            if meta.get("HTTP_X_FORWARDED_PROTO") == "https":
                meta["wsgi.url_scheme"] = "https"
        return get_response(request)

    return middleware


def _is_trusted(peer: str) -> bool:
    try:
        address = ip_address(peer)
    except ValueError:
        return False
    return any(address in network for network in settings.TRIALSITE_TRUSTED_PROXIES)


def store_nothing(get_response: Handler) -> Handler:
    """Clinic computers and tablets are shared. A view whose page holds no data may set its own Cache-Control."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Cache-Control", "no-store")
        return response

    return middleware
