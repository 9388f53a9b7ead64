"""Typed hooks, through which a later app joins in an earlier app's work.

An app never imports a later one. It declares a hook in its own `hooks.py`, and the later app
registers a function with it in `apps.py`. Members run in the order of registration, which is that
of INSTALLED_APPS. This module has the two kinds of hook, and then those that studyapp declares.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Generic, ParamSpec, TypeVar

if TYPE_CHECKING:
    from django.db.models import Model

    from studyapp.flags.findings import Finding
    from studyapp.models import Erasure, Participant, Study
    from studyapp.server.verification import StoredFile
    from studyapp.studies.first_steps import FirstStep

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
DemoStep = Callable[["Study", Callable[[str], None]], None]


class Hook(Generic[Arguments, Result]):
    """A list of functions with one signature, which the app that declares it calls."""

    def __init__(self) -> None:
        self.members: list[Callable[Arguments, Result]] = []

    def register(self, *members: Callable[Arguments, Result]) -> None:
        """Add members. Django may call `ready` twice, so a repeat adds nothing."""
        self.members += [member for member in members if member not in self.members]

    def run(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> list[Result]:
        """Call every member, and return what each returned. An exception stops the rest."""
        return [member(*args, **kwargs) for member in self.members]


class Collector(Hook[Arguments, Iterable[Result]]):
    """A hook whose members each contribute any number of items."""

    def collect(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Iterator[Result]:
        """Yield every member's items. A member is not called until its items are wanted."""
        for member in self.members:
            yield from member(*args, **kwargs)


# A study has just been created, in a transaction that is still open.
study_created: Hook[[Study], None] = Hook()
# A study's settings were saved. Members get the study as it was, and as it is.
settings_changed: Hook[[Study, Study], None] = Hook()
# What a study holds that rests on its target and episode gap, such as "answers". While there is
# any, those two cannot change.
target_ties: Collector[[Study], str] = Collector()
# The keys of a study's labels, any of which can be its target.
label_keys: Collector[[Study], str] = Collector()
# A participant's status, time zone or consented period has changed.
participant_changed: Hook[[Participant], None] = Hook()
# Reasons to flag any of these participants for their coordinator.
flag_checks: Collector[[Study, Sequence[Participant]], Finding] = Collector()
# Whether a study is so large that its pages should show stored summaries.
is_large: Hook[[Study], bool] = Hook()
# Called by the sweep, every 10 s. Each member decides for itself what is due, and queues that.
periodic: Hook[[], None] = Hook()
# The steps that build the demo study. Each gets the study, and a function to report progress to.
demo_steps: Collector[[], DemoStep] = Collector()
# The steps of a new study's checklist. `studyapp.studies.first_steps.ORDER` gives their order.
first_steps: Collector[[Study], FirstStep] = Collector()
# Every file that a study keeps in storage, for backups and `tussis verify`.
stored_files: Collector[[Study], StoredFile] = Collector()
# Tables whose ids browsers hold in unsent answers, so that a restore must not give them out again.
ids_held_elsewhere: Collector[[], type[Model]] = Collector()

# The steps of an erasure. `studyapp.erasure.erasing.STEPS` gives their order.
erase_exports: Hook[[Erasure, Participant], None] = Hook()
erase_from_models: Hook[[Erasure, Participant], None] = Hook()
erase_recordings: Hook[[Erasure, Participant], None] = Hook()
erase_measures: Hook[[Erasure, Participant], None] = Hook()
retrain_after_erasure: Hook[[Erasure, Participant], None] = Hook()
