"""The exceptions that refuse a user's input, with a message for that user."""


class Refusal(Exception):
    """Input or a change that is not accepted. The message is for the person who sent it."""

    # What a program tells kinds of refusal apart by. The API gives it beside the message.
    code = "refused"


class Conflict(Refusal):
    """A refusal because of what is already stored."""

    code = "conflict"


class UnknownParticipant(Refusal):
    """A refusal because nobody in the study has the code that was given."""

    code = "unknown_participant"


class Unwanted(Refusal):
    """A refusal of data that its participant does not want kept. It will never be accepted."""

    code = "unwanted"


class TooLarge(Refusal):
    """A refusal of something that is over a size limit."""

    code = "too_large"


class Damaged(Refusal):
    """A refusal of data that was damaged on the way, and so is worth sending again."""

    code = "damaged"


class RowErrors(Refusal):
    """A refusal that lists every fault in a table, so that one round of mending is enough."""

    SHOWN = 50

    def __init__(self, file: str, faults: list[str]) -> None:
        self.faults = faults
        lines = faults[: self.SHOWN]
        if len(faults) > self.SHOWN:
            lines = [*lines, f"... and {len(faults) - self.SHOWN} more."]
        super().__init__("\n".join([f"Nothing was imported from {file}.", *lines]))
