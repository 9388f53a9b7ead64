"""Training a model through the command."""

import json

from tests.support.lab import tussis


def train(*options):
    code, out, errors = tussis("train", "trial", *options)
    assert code == 0, errors
    return json.loads(out.splitlines()[-1])
