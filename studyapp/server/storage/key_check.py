"""Makes sure that every machine has the same files and the same key."""

import hmac

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from studyapp.errors import Refusal

NAME = "key-check"


def check_shared_key(*, is_site: bool) -> None:
    """Refuse to start if the stored files were written with another identity key.

    The site leaves a marker file at its first start, which every worker must be able to read.
    """
    own = hmac.new(settings.TUSSIS_IDENTITY_KEY.encode(), b"key check", "sha256").hexdigest()
    try:
        if is_site and not default_storage.exists(NAME):
            default_storage.save(NAME, ContentFile(own.encode()))
        with default_storage.open(NAME) as file:
            stored = file.read().decode(errors="replace")
    except FileNotFoundError:
        raise Refusal(
            "This machine does not see the site's files. Start the site first, and give this "
            "machine the same TUSSIS_S3_URL, or the same files/ folder."
        ) from None
    except OSError as error:
        raise Refusal(f"The stored files cannot be used. {error}") from None
    if stored != own:
        raise Refusal(
            "The stored data was written with another identity key. Copy keys/ from the machine "
            f"or backup that has it. If it is lost for good, delete {NAME} from the stored files: "
            "all but names, contact details and notes can then be used."
        )
