"""Joins what is said about a sensor file into text that can be stored and read."""

LONGEST_LINE, LONGEST_REMARKS = 4000, 20_000


def joined(separator: str, remarks: list[str]) -> str:
    """Join remarks, each once, and cut a list that is too long to read."""
    lines = [
        line if len(line) < LONGEST_LINE else f"{line[: LONGEST_LINE - 500]} ... {line[-400:]}"
        for line in dict.fromkeys(remarks)
        if line
    ]
    length = 0
    for shown, line in enumerate(lines):
        if (length := length + len(line)) > LONGEST_REMARKS:
            return separator.join([*lines[:shown], f"And {len(lines) - shown:,} more."])
    return separator.join(lines).replace("\0", "\ufffd")
