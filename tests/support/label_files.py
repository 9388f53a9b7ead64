"""Label files as other programs write them."""

import shutil

from tests.support.lab import tussis
from tests.support.sounds import room

SHORT_GRID = """File type = "ooTextFile"\r\nObject class = "TextGrid"\r\n\r
-0\r\n19\r\n<exists>\r\n2 ! 7 tiers
"IntervalTier"\n"cough"\n0\n19\n3\n0\n6.25e-05\n""\n6.25e-05\n0.4\n"é ""x\""" \n0.4\n19\n""
"TextTier"\n"notes [1]"\n0\n19\n2\n5\n"door"\n7\n"cough"\n"""
RAVEN = """\
Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow (Hz)\tDelta Time (s)\tSound\r
2\tWaveform 1\t1\t7.0\t7.5\t0\t\tcough\r
1\tWaveform 1\t1\t1.0\t2.0\t0\t\tsneeze\r
1\tSpectrogram 1\t1\t1.0\t2.0\t0\t\tsneeze\r
"""
RAVEN_SEVERAL = """Selection\tBegin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\tAnnotation
1\t127.0\t127.5\tsound.wav\t7.0\tcough"""
REGION = {
    "id": "a",
    "from_name": "x",
    "type": "labels",
    "value": {"start": 7, "end": 7.5, "labels": ["Cough"]},
}
STUDIO = [
    {
        "data": {"url": "/data/upload/2/1a2b3c4d-sound.wav"},
        "annotations": [
            {"result": [REGION], "completed_by": {"id": 4}},
            {"result": [], "was_cancelled": True},
        ],
        "predictions": [
            {"result": [REGION | {"value": {"start": 1, "end": 2, "labels": ["cough"]}}]}
        ],
    },
    {"data": {"audio": "absent.wav"}, "annotations": [{"result": [], "was_cancelled": True}]},
]
TABLE = "file,start_s,end_s,label\n"


def text_grid(*tiers):
    """Each tier is a name and its items: (start, end, text), or (time, text) for points."""
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", 0, 5, "<exists>"]
    lines.append(len(tiers))
    for name, items in tiers:
        kind = "TextTier" if items and len(items[0]) == 2 else "IntervalTier"
        lines += [f'"{kind}"', f'"{name}"', 0, 5, len(items)]
        lines += [part for *times, text in items for part in (*times, f'"{text}"')]
    return "\n".join(map(str, lines)) + "\n"


def raven_table(extra_columns, *rows):
    """Each row is a selection's number, start and end, and then its extra cells."""
    lines = [("Selection", "Begin Time (s)", "End Time (s)", *extra_columns), *rows]
    return "".join("\t".join(map(str, line)) + "\r\n" for line in lines)


def region(start, end, label="cough", key="r"):
    value = {"start": start, "end": end, "labels": [label]}
    return {"id": key, "type": "labels", "from_name": "label", "value": value}


def eaf(tiers, slots, media='MEDIA_URL="file:///a.wav" MIME_TYPE="audio/x-wav"'):
    """Each tier has annotations by id: (slot, slot, text), or (parent's id, text).

    Slots are numbered from 0, and one that is None is unaligned.
    """
    times = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{number}"'
        + ("/>" if time is None else f' TIME_VALUE="{time}"/>')
        for number, time in enumerate(slots)
    )
    body = "".join(
        f'<TIER TIER_ID="{name}">{"".join(map(_annotation, own, own.values()))}</TIER>'
        for name, own in tiers.items()
    )
    links = "".join(f"<MEDIA_DESCRIPTOR {one}/>" for one in media.splitlines())
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT>'
        f'<HEADER TIME_UNITS="milliseconds">{links}</HEADER>'
        f"<TIME_ORDER>{times}</TIME_ORDER>{body}</ANNOTATION_DOCUMENT>"
    )


def _annotation(key, parts):
    *links, text = parts
    if len(links) == 2:
        tag, where = (
            "ALIGNABLE_ANNOTATION",
            'TIME_SLOT_REF1="t{}" TIME_SLOT_REF2="t{}"'.format(*links),
        )
    else:
        tag, where = "REF_ANNOTATION", f'ANNOTATION_REF="{links[0]}"'
    value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
    return f'<ANNOTATION><{tag} ANNOTATION_ID="{key}" {where}>{value}</{tag}></ANNOTATION>'


class Importer:
    """Imports folders of labels into a study of short recordings, each time as if for the first."""

    def __init__(self, lab, folder):
        self.lab, self.folder = lab, folder / "labels"

    def record(self, *names, code="P1"):
        for name in names:
            self.lab.record(room(5), name=name, code=code)

    def __call__(self, files, *options):
        """Returns the events, or None if the import was refused, and all that it said."""
        from annotation.models import Event, LabelImport

        shutil.rmtree(self.folder, ignore_errors=True)
        for name, data in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        Event.objects.all().delete()
        LabelImport.objects.all().delete()
        code, out, errors = tussis("import_labels", "trial", self.folder, *options)
        if code:
            assert not LabelImport.objects.exists()
            return None, errors
        events = Event.objects.select_related("recording", "label")
        rounded = ((e.recording.name, e.start_s, round(e.end_s, 3), e.label.key) for e in events)
        return sorted(rounded), out
