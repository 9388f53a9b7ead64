"""How large a request can be. It is apart from `limits.py`, so that commands load no API code."""

# docs/deploy/nginx.conf has the same limits, and a test compares the two.
LARGEST_FORM = 2 * 2**20
LARGEST_PART = 64 * 2**20
LARGEST_FILE = 200 * 2**20


def size_text(size: int) -> str:
    """Format a number of bytes as MB or GB."""
    return f"{size / 2**30:.3g} GB" if size >= 2**30 else f"{size / 2**20:.4g} MB"
