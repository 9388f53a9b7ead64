"""Steps that must succeed, since a refused one would leave a silent gap in a stored study."""

import numpy as np

from tests.support.sounds import encoded


def import_table(lab, command, rows, *options):
    code, _, errors = lab.run(command, "\n".join(rows), *options)
    assert code == 0, errors


def submit(person, address, **form):
    reply = person.post(address, form)
    assert reply.status_code == 302, (address, reply.status_code)


def small_flac(audio, steps=1024):
    """Coarse, so that the original and its lossless copy are small."""
    return encoded(np.round(audio * steps) / steps, "flac")
