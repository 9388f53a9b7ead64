"""Getting data in: uploads, decoding, silence removal, clips, sensors and adherence."""

import studyapp  # noqa: F401  (It makes the import paths of earlier releases work.)
