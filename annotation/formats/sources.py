"""Lists the files that an import is given: singly, in a folder, or in a ZIP."""

import io
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from annotation.formats import limits
from ingest.sensors.formats.archives import DAMAGED, opened
from studyapp.errors import Refusal, TooLarge
from studyapp.tables.text import Source, from_start


@dataclass(frozen=True, slots=True)
class LabelFile:
    """A file that may hold labels, which is opened only when it is needed."""

    name: str
    size: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    # It was not picked by itself, but lay in a folder or a ZIP.
    was_found: bool = False

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as file:
                yield from_start(file)
        except DAMAGED as error:
            raise Refusal(f"{self.name} cannot be unpacked from its ZIP ({error}).") from None
        except OSError as error:
            raise Refusal(f"Cannot read {self.name}: {error.strerror or error}.") from None


def given(name: str, data: Source) -> LabelFile:
    """Wrap bytes, or an open file such as an upload."""
    file = from_start(data)
    return LabelFile(name, file.seek(0, io.SEEK_END), lambda: nullcontext(file))


def on_disk(path: Path, tidy: Callable[[str], str]) -> Iterator[LabelFile]:
    """Yield a file, or all that a folder holds. `tidy` puts a name into its one spelling."""
    path = Path(os.path.normpath(path.absolute()))
    is_folder = path.is_dir()
    # With its folder, which may say whose recording a label file belongs to.
    above = str(path.parent if is_folder else path.parent.parent)
    try:
        for found, size in _walk(path, set()) if is_folder else [(str(path), path.stat().st_size)]:
            name = tidy(found.removeprefix(above).lstrip(os.sep))
            yield LabelFile(name, size, partial(_open, found), is_folder)
    except OSError as error:
        raise Refusal(f"Cannot read {error.filename}: {error.strerror}.") from None


def unpacked(files: Iterable[LabelFile], stack: ExitStack) -> list[LabelFile]:
    """Return the files by name, with each ZIP's members in its place. `stack` keeps those open."""
    by_name: dict[str, LabelFile] = {}
    for file in files:
        # One that was only found may be an old copy of the files around it.
        is_wanted_zip = file.name.lower().endswith(".zip") and not file.was_found
        for one in _members(file, stack) if is_wanted_zip else [file]:
            if by_name.setdefault(one.name, one) is not one:
                raise Refusal(f"Two files are called {one.name}. Put them in different folders.")
            if len(by_name) > limits.MOST_FILES:
                raise TooLarge(
                    f"One import takes {limits.MOST_FILES:,} files, and these are more. "
                    "Import them in parts."
                )
    return [by_name[name] for name in sorted(by_name)]


def _walk(folder: Path, seen: set[Path]) -> Iterator[tuple[str, int]]:
    """Yield each file below a folder, and its size. A link never leads to one folder twice."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _walk(Path(entry), seen)
            elif entry.is_file() or entry.is_symlink():  # A broken link is refused.
                yield entry.path, entry.stat().st_size


def _open(path: str) -> IO[bytes]:
    return Path(path).open("rb")


def _members(file: LabelFile, stack: ExitStack) -> Iterator[LabelFile]:
    archive = stack.enter_context(opened(stack.enter_context(file.open()), file.name)).archive
    for member in archive.infolist():
        if member.filename and not member.filename.endswith(("/", "\\")):
            name = str(PurePosixPath(member.filename.replace("\\", "/")))
            # Python unpacks the rarer methods whole, however little is read.
            is_rare = member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if is_rare and member.file_size > limits.LARGEST_DOCUMENT:
                raise TooLarge(f"{name} is too large for the way it is packed. Unpack {file.name}.")
            yield LabelFile(name, member.file_size, partial(archive.open, member), was_found=True)
