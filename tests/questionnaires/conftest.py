import pytest

from studies.models import FormSlot


@pytest.fixture
def cha(focus2):
    return focus2.slot(focus2.enrol(days_ago=5), "Baseline", "cha-nurse")


@pytest.fixture
def lha(focus2):
    """The CHA's physical tests alone, on a page a ninth as long."""
    visit = focus2.enrol(days_ago=5).visits.get()
    return FormSlot.objects.create(visit=visit, instrument="lha-nurse", position=9)


@pytest.fixture
def most(ovarian):
    return ovarian.slot(ovarian.enrol(days_ago=5), "Baseline", "most-t24")
