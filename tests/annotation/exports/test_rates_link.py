"""The link from a verdict to Exports, which promises the rates."""

import pytest

pytestmark = pytest.mark.once


def test_the_link_that_promises_rates_ticks_their_box(lab):
    ticked = 'name="measures" checked'
    assert ticked in lab.researcher.get(f"{lab.url}exports/?measures=1").text
    assert ticked not in lab.researcher.get(f"{lab.url}exports/").text
