"""Logs say what failed and where, and hold no answer or token."""

import logging
import secrets
from io import StringIO
from types import SimpleNamespace

import pytest
from celery import shared_task
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.test import Client
from django.urls import path
from gunicorn.config import Config
from gunicorn.glogging import Logger
from gunicorn.http.errors import InvalidRequestLine
from gunicorn.workers.base import Worker

from questionnaires.models import Response
from trialsite import urls
from trialsite.web_server import WebServer

# Made at run time, as tracebacks rightly show source lines.
PRIVATE = secrets.token_hex()


@login_not_required
def fail(request, token):
    try:
        int(token)
    except ValueError as error:
        raise RuntimeError(request.POST["answer"]) from error


@shared_task
def failing_task():
    raise ValueError(PRIVATE)


urlpatterns = [path("fail/<token>/", fail), *urls.urlpatterns]


@pytest.fixture
def log(settings):
    """What the product's own handler writes."""
    settings.ROOT_URLCONF = __name__
    [handler] = [handler for handler in logging.getLogger().handlers if handler.name == "stderr"]
    stderr = handler.setStream(written := StringIO())
    yield written.getvalue
    handler.setStream(stderr)
    assert PRIVATE not in written.getvalue()


def test_a_crash_names_the_route_the_code_and_the_kinds_of_error(log):
    Client(raise_request_exception=False).post(f"/fail/{PRIVATE}/?next={PRIVATE}", {"answer": PRIVATE})
    for words in ("500 POST /fail/<token>/", "int(token)", "ValueError", "RuntimeError"):
        assert words in log()


def test_refusals_name_no_path_referer_or_host(log):
    client = Client(enforce_csrf_checks=True)
    client.get(f"/mistyped/{PRIVATE}")
    client.post(f"/fail/{PRIVATE}/", secure=True, headers={"Referer": f"https://example.org/{PRIVATE}"})
    client.get("/", headers={"Host": PRIVATE})
    for words in ("404 GET (no route)", "csrf: 403 POST /fail/<token>/", "DisallowedHost: 400 GET"):
        assert words in log()


def test_a_database_error_does_not_quote_the_failing_row(log, ovarian):
    response = ovarian.submit(ovarian.enrol(), "Baseline", "most-t24", {})
    try:
        with transaction.atomic():
            Response.objects.filter(pk=response.pk).update(language=PRIVATE[:20], instrument=None, answers=[PRIVATE])
    except Exception as error:
        logging.getLogger("any").exception("It failed: %s", error)
    assert "It failed: IntegrityError" in log()
    assert PRIVATE[:20] not in log()


def test_a_failed_task_is_named_without_its_exceptions_text(log):
    failing_task.apply(throw=False)
    assert "failing_task" in log()
    assert "ValueError" in log()


@pytest.mark.parametrize("error", [InvalidRequestLine(f"GET /{PRIVATE}"), ValueError(PRIVATE)])
def test_gunicorn_does_not_quote_a_request(log, error):
    logger = Logger.__new__(Logger)  # as Django's LOGGING leaves it, with no handler of gunicorn's own
    logger.error_log, logger.access = logging.getLogger("gunicorn.error"), lambda *args: None
    client = SimpleNamespace(gettimeout=lambda: 0.0, sendall=lambda data: None)
    request = None if isinstance(error, InvalidRequestLine) else SimpleNamespace(method="GET", uri=f"/{PRIVATE}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gunicorn.workers.base.default_environ", lambda *args: {})
        patch.setattr("gunicorn.workers.base.Response", lambda *args: SimpleNamespace())
        Worker.handle_error(SimpleNamespace(log=logger, cfg=Config()), request, client, ("127.0.0.1", 1), error)
    assert "gunicorn.error" in log()


def test_cheroot_does_not_quote_a_request(log):
    try:
        raise ValueError(PRIVATE)
    except ValueError as error:
        WebServer("127.0.0.1", 0, None, None).error_log(repr(error), logging.ERROR, traceback=True)
    assert "A connection failed" in log()
