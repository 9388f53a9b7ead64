"""The check that every other test runs under."""

from datetime import date

import pytest
from django.template import Context, Template

from tests.support.strict_templates import faults


def faults_in(source):
    Template(source).render(Context({"day": date(2026, 3, 2), "nothing": None, "known": {}}))
    found = [fault.split()[0] for fault in faults]
    faults.clear()
    return found


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("{{ absent }}", "absent"),
        ("{{ absent|upper }}", "absent"),
        ("{{ known.key }}", "known.key"),
        ("{{ nothing.year }}", "nothing.year"),
        ("{% for one in absent %}{% endfor %}", "absent"),
        ("{% with one=absent %}{% endwith %}", "absent"),
        ("{% if day.yaer %}{% endif %}", "day.yaer"),
        ("{{ day.yaer|default:1 }}", "day.yaer"),
    ],
)
def test_an_undefined_variable_is_a_fault(source, name):
    assert faults_in(source) == [name]


def test_a_template_may_ask_whether_something_optional_is_there():
    assert faults_in("{% if absent or nothing.year %}{% endif %}{{ known.key|default:1 }}") == []
