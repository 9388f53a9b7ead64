from itertools import product

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from studyapp.models import Membership, Study
from studyapp.server.prepared_queries import prepared
from tests.support.lab import at_once


def memberships(study_id, role):
    return Membership.objects.select_related("study", "user").filter(study=study_id, role=role)


def described(rows):
    return [(row.pk, row.user.username, row.user.date_joined, row.study.analyses) for row in rows]


def test_it_gives_the_rows_of_the_plain_queryset(lab):
    query = prepared(memberships)
    assert len(query(lab.study.pk, "coordinator")) == 1
    ids = [lab.study.pk + offset for offset in (0, 1, -(10**6), 10**12)]
    for arguments in product(ids, ["annotator", "reviewer", "", "x' OR '1'='1", "%s", None]):
        assert described(query(*arguments)) == described(memberships(*arguments)), arguments


def test_it_is_built_once_and_asks_the_database_each_time(lab):
    built = []
    query = prepared(lambda pk: built.append(pk) or Study.objects.filter(pk=pk))
    assert query(lab.study.pk)[0].clip_seconds == 10
    lab.set(clip_seconds=5)
    assert query(lab.study.pk)[0].clip_seconds == 5
    assert len(built) == 1
    assert query(10**30) == []  # Too large for any database, as an address can be.


def test_threads_do_not_see_each_others_arguments(lab):
    query, roles = prepared(memberships), ["annotator", "reviewer", "researcher", "coordinator"]

    def roles_found(role):
        return lambda: {row.role for _ in range(100) for row in query(lab.study.pk, role)}

    assert at_once(*map(roles_found, roles)) == [{role} for role in roles]


def test_a_lock_stays_in_the_sql(lab):
    recording = lab.record()
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        recording.lock()
        recording.lock()
    locking = ["FOR NO KEY UPDATE" in query["sql"] for query in queries]
    assert locking == [connection.vendor == "postgresql"] * 2
