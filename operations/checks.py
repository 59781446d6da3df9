"""What `check` adds to Django's own. `serve`, `demo`, `migrate`, the web server and the worker all run it."""

from typing import Any

from django.core.checks import Error

from questionnaires.instruments import get_instrument, instrument_ids
from questionnaires.instruments.documents import DefinitionError


def instrument_definitions(**kwargs: Any) -> list[Error]:
    errors = []
    for instrument_id in instrument_ids():
        try:
            get_instrument(instrument_id)
        except DefinitionError as problem:
            errors.append(Error(str(problem), id="trialsite.E001"))
    return errors
