"""The questionnaires, read from questionnaires/definitions when first asked for. Needs no Django."""

from functools import cache

from questionnaires.instruments.definition import Instrument
from questionnaires.instruments.documents import DEFINITIONS
from questionnaires.instruments.loader import load

__all__ = ["OTU_INPUTS", "UnknownInstrument", "get_instrument", "instrument_ids"]


class UnknownInstrument(ValueError):
    """An id with no definition. The message lists those that have one."""


@cache
def instrument_ids() -> tuple[str, ...]:
    """The instruments that have a form."""
    return tuple(sorted(path.stem for path in DEFINITIONS.glob("*.toml")))


@cache
def get_instrument(instrument_id: str) -> Instrument:
    if instrument_id not in instrument_ids():
        raise UnknownInstrument(f"There is no instrument {instrument_id!r}. Choose from {', '.join(instrument_ids())}.")
    return load(DEFINITIONS / f"{instrument_id}.toml")


# Overall Treatment Utility has no form, but files and codebooks describe it as they do the others.
OTU_INPUTS = load(DEFINITIONS / "derived" / "otu.toml")
