from importlib import import_module

import pytest
from django.apps import apps

from studyapp import hooks
from studyapp.erasure.erasing import STEPS

DECLARED = {
    f"{app}.{name}": hook
    for app in ("studyapp", "ingest", "annotation")
    for name, hook in vars(import_module(f"{app}.hooks")).items()
    if isinstance(hook, hooks.Hook)
}


@pytest.mark.parametrize("name", DECLARED)
def test_every_hook_has_a_member(name):
    assert DECLARED[name].members


def test_getting_ready_again_registers_nothing_twice():
    before = {name: list(hook.members) for name, hook in DECLARED.items()}
    for app in ("ingest", "annotation", "models_ml"):
        apps.get_app_config(app).ready()
    assert {name: hook.members for name, hook in DECLARED.items()} == before


def test_members_run_in_the_order_that_they_were_registered():
    hook = hooks.Collector()
    hook.register(lambda text: text, lambda text: text.upper())
    assert hook.run("ab") == ["ab", "AB"]
    assert list(hook.collect("ab")) == ["a", "b", "A", "B"]


def test_no_step_of_erasure_is_left_out_of_its_order():
    steps = {
        hook for name, hook in vars(hooks).items() if "eras" in name and hook in DECLARED.values()
    }
    assert steps == set(STEPS)
