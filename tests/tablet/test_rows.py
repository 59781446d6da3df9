import uuid

import pytest
from django.db import connection
from django.forms.models import model_to_dict

from questionnaires import rows
from questionnaires.models import Response
from studies.models import Site, Study


def test_rows_are_read_and_saved_as_the_orm_would(ovarian, django_assert_num_queries):
    expected = Response.objects.get(pk=ovarian.submit(ovarian.enrol(), "Baseline", "most-t24", {"t24_1": 2}).pk)
    with django_assert_num_queries(1):
        found = rows.get(Response, "id", expected.pk, related="slot__visit__participant__study", lock=True)
        participant = found.slot.visit.participant
        assert (found.pk, participant.study.pk) == (expected.pk, ovarian.study.pk)
    assert model_to_dict(found) == model_to_dict(expected)
    assert model_to_dict(participant.study) == model_to_dict(ovarian.study)
    assert model_to_dict(participant) == model_to_dict(expected.slot.visit.participant)

    found.answers, found.revision = {"t24_1": None}, 99
    rows.save(found, "answers")
    assert Response.objects.values_list("answers", "revision").get() == ({"t24_1": None}, expected.revision)
    with pytest.raises(Response.DoesNotExist):
        rows.get(Response, "id", uuid.uuid4())


def test_plans_are_kept_only_where_asked(ovarian):
    with rows.plans_kept():
        assert rows.get(Study, "code", "ovarian") == ovarian.study
    assert rows.get(Site, "name", "North") == ovarian.site
    if connection.vendor != "postgresql":
        return  # SQLite has no list of plans to look at
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        filters = [statement.rpartition("WHERE ")[2] for (statement,) in cursor.fetchall()]
    assert '"studies_study"."code" = $1' in filters
    assert not any('"studies_site"."name"' in each for each in filters)
