"""Finding responses, and the items and wording that a study asks."""

from django.db.models import QuerySet

from questionnaires.instruments import get_instrument, proctcae
from questionnaires.instruments.definition import Instrument
from questionnaires.models import Response, WordingPack
from studies.access import Can, scope
from studies.models import FormSlot, Study, User


def responses_for(user: User, can: Can = Can.VIEW) -> QuerySet[Response]:
    responses = Response.objects.filter(scope(user, can, "slot__visit__participant__"))
    return responses.select_related("slot__visit__participant__study", "slot__visit__participant__site")


def current_response(slot: FormSlot) -> Response | None:
    return slot.responses.exclude(status=Response.Status.VOIDED).first()


def asked_codes(study: Study, instrument_id: str, sex: str | None = None) -> list[str] | None:
    """None when the study asks every item."""
    return proctcae.item_codes(study.proctcae_terms, sex) if instrument_id == "pro-ctcae" else None


def asked_instrument(study: Study, instrument_id: str, sex: str | None = None) -> Instrument:
    instrument = get_instrument(instrument_id)
    codes = asked_codes(study, instrument_id, sex)
    return instrument if codes is None else instrument.only(codes)


def current_pack(study: Study, instrument_id: str, language: str) -> WordingPack | None:
    return study.wording_packs.filter(instrument=instrument_id, language=language, retired=False).first()
