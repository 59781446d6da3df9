"""Log lines that say what failed and where, but never with which values.

A path may hold a single-use token, and an exception's text may quote an answer, as a database's errors do.
"""

import copy
import logging
import traceback
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError
from django.http import HttpRequest
from django.template import TemplateDoesNotExist, TemplateSyntaxError

_ABOUT_CODE_ALONE = (ImportError, NameError, ImproperlyConfigured, TemplateDoesNotExist, TemplateSyntaxError)
# Gunicorn and Celery follow these words with the request or the message that they could not handle.
_QUOTING_PREFIXES = (
    "Invalid request",
    "Error handling request",
    "Received unregistered task",
    "Received invalid task message",
    "Received and deleted unknown message",
    "Can't decode message body",
)
_TASK_VALUES = ("exc", "return_value", "args", "kwargs", "traceback")


class Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)
        record.msg, record.args, record.exc_text = _message(record), (), None
        return super().format(record)

    def formatException(self, ei: Any) -> str:
        chain: list[BaseException] = []
        error = ei[1]
        while error is not None and error not in chain:
            chain.append(error)
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        stacks = ("".join(traceback.format_tb(error.__traceback__)) + _summary(error) for error in reversed(chain))
        return "Traceback (most recent call last):\n" + "\nThat led to:\n".join(stacks)


def _message(record: logging.LogRecord) -> str:
    request = getattr(record, "request", None)
    if isinstance(request, HttpRequest):
        route = f"/{request.resolver_match.route}" if request.resolver_match else "(no route)"
        return f"{getattr(record, 'status_code', '')} {request.method} {route}"
    if quoting := next((prefix for prefix in _QUOTING_PREFIXES if str(record.msg).startswith(prefix)), None):
        return quoting
    record.msg = _without_values(record.msg)
    if isinstance(record.args, Mapping):
        record.args = {key: "…" if key in _TASK_VALUES else _without_values(v) for key, v in record.args.items()}
    elif record.args:
        record.args = tuple(map(_without_values, record.args))
    return record.getMessage()


def _without_values(value: object) -> object:
    return _summary(value) if isinstance(value, BaseException) else value


def _summary(error: BaseException) -> str:
    name = type(error).__name__
    if isinstance(error, (*_ABOUT_CODE_ALONE, OperationalError)):
        return ": ".join([name, *str(error).splitlines()[:1]])
    if isinstance(error, OSError) and error.errno and isinstance(error.strerror, str):
        return f"{name}: {error.strerror}"
    if (diagnosis := getattr(error, "diag", None)) and diagnosis.sqlstate:
        return f"{name}: SQLSTATE {diagnosis.sqlstate} {diagnosis.constraint_name or ''}"
    return name
