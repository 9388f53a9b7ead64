"""Says where Label Studio finds each task's audio, and how to set it up."""

from collections.abc import Iterator

from annotation.exports.selection import Selection

# From the top of the export. Label Studio serves only from a folder below its document root.
AUDIO_FOLDER = "label-studio/audio"
CONFIG = "label-studio-config.xml"


def instructions(selection: Selection) -> Iterator[str]:
    """Yield the datasheet's section on opening the tasks, if the export has any."""
    if selection.options["format"] != "label-studio":
        return
    yield "\n## Opening the tasks in Label Studio\n\n"
    if not selection.options["audio"]:
        yield "This export has no audio. Make one that has, or put your own copies of the "
        yield f"recordings in `{AUDIO_FOLDER}`, at the paths that `tasks.json` gives.\n\n"
    yield "1. Start Label Studio with `LABEL_STUDIO_LOCAL_FILES_SERVING_ENABLED=true`, and with "
    yield "`LABEL_STUDIO_LOCAL_FILES_DOCUMENT_ROOT` set to the folder that holds this file.\n"
    yield f"2. Create a project, and paste `{CONFIG}` into its labelling interface.\n"
    yield "3. Under Cloud Storage in its settings, add a source of Local Files with the full path "
    yield f"of `{AUDIO_FOLDER}`. Save it, and do not sync it.\n"
    yield "4. Import `label-studio/tasks.json`.\n"
