"""Takes members out of a ZIP that is being written, which `zipfile` cannot do."""

import zipfile
from collections.abc import Collection

ZEROS = bytes(2**20)


def wipe_members(archive: zipfile.ZipFile, *, but: Collection[str]) -> None:
    """Overwrite all members but these with zeros, and leave them out of the ZIP's directory.

    Readers find members by the directory, so they never see the gaps.
    """
    file, members = archive.fp, archive.filelist
    assert file is not None
    ends = [*(member.header_offset for member in members), archive.start_dir][1:]
    for member, end in zip(members, ends, strict=True):
        if member.filename not in but:
            file.seek(member.header_offset)
            while left := end - file.tell():
                file.write(ZEROS[:left])
            del archive.NameToInfo[member.filename]
    archive.filelist = [member for member in members if member.filename in but]
    file.seek(archive.start_dir)
