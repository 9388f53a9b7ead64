"""Start times from names, from a study's patterns, and from inside files."""

import hashlib
import io
from zoneinfo import ZoneInfo

import pytest
from django.test import Client

from ingest.audio.speech_filter_files import filter_file
from ingest.recordings.finding_starts import StartRules, find_start
from studyapp.errors import Refusal
from studyapp.file_times.patterns import check_patterns
from tests.support.lab import read_csv, tussis
from tests.support.sounds import encoded, from_audiomoth, remuxed, room, with_chunk

NEW_YORK = ZoneInfo("America/New_York")
WAV, M4A = encoded(room(0.2)), encoded(room(100, rate=8000), "m4a", 8000)
SURVEY = "ab12cd34/audio_recordings/AAAAbbbbCCCCdddd11112222/2026-03-02 13_00_00+00_00.mp4"


def start_of(name, data=None, **rules):
    start = find_start(name, NEW_YORK, rules=StartRules(**rules), file=data and io.BytesIO(data))
    return f"{start.moment:%m-%d %H:%M:%S}", start.source, start.warning


def broadcast(day="2026-03-02", clock="08:00:00"):
    return with_chunk(WAV, b"bext", (bytes(320) + f"{day}{clock}".encode()).ljust(602, b"\0"))


def guano(timestamp):
    return with_chunk(
        WAV, b"guan", f"GUANO|Version:1.0\nTimestamp:{timestamp}".encode(), first=False
    )


def mp4(made="2026-03-02T13:00:00Z", android=False):
    tags = {"com.android.version": "14"} if android else {}
    return remuxed(M4A, "ipod", **tags, **({"creation_time": made} if made else {}))


@pytest.mark.parametrize(
    "name",
    [
        "rec-2026-03-02T13-00-00-250Z.webm",
        "2026-03-02T08-00-00-250-0500.webm",
        "GMT20260302-130000_Recording.m4a",
        "UTC_20260302_130000.wav",
        "20260302_130000_take 2_utc.wav",
        "20260302_130000 (UTC).wav",
        "20260302_050000_UTC-0800.wav",
        "20260302_050000_GMT-8.wav",
        "20260302_050000_UTC\u221208_00.wav",
        "20260302_050000_UTCm08.wav",
        "20260302_183000_UTC+5.30.wav",
        "20260302T140000+01.wav",
        "2026-03-02 14-00-00 +0100.wav",
        "2026-03-02_05-00-00_-0800.wav",
        "2026-03-02T05-00-00-08-00.wav",
        "20260302T080000-05.wav",
        "20260302_080000_EST.wav",
        "20260302_140000_Europe-Paris.wav",
        "20260302_050000_America_Los_Angeles_2.wav",
        "2026-03-02 at 2.00.00 p.m. UTC+1.ogg",
        "2026-03-02 at 1.00.00\u202fPM GMT.m4a",
        "2026-03-02_01-00-00_pm_UTC.wav",
        "2026-03-02 오후 10.00.00 +0900.m4a",
        "2026-03-02 at 8.00.00 a. m..wav",
        "UNIT1_0+1_20260302$080000.wav",
        "Voice 001_260302_080000.m4a",
        "20260302_080000_HOST.wav",
        "20260302_080000_wet.wav",
        "20260302_080000-01.wav",
        "PM_20260302_080000.3gp",
        "2026-03-02-08-00-00-130.m4a",
        "20260302_080000-000.wav",
        "2026-03-02_08-00-00-09-00-00.wav",
        "20260302_130000_UTC_P01.wav",
        "20260302_130000.UTC.wav",
        "2026-03-02 1.00.00.PM.UTC.wav",
        "20260302_050000_US-Pacific.wav",
        "20260302_140000_europe-paris.wav",
        "20260302_050000_PST8PDT.wav",
        "20260302_140000_plus0100.wav",
        "20260302_140000 [+0100].wav",
    ],
)
def test_names_that_all_mean_one_moment(name):
    assert start_of(name) == ("03-02 13:00:00", "name", "")


def test_midnight_and_the_repeated_hour_are_told_by_what_follows_the_time():
    assert start_of("2026-03-02 at 12.30.00 AM.wav")[0] == "03-02 05:30:00"
    assert start_of("20251102_013000_EDT.wav")[0] == "11-02 05:30:00"
    assert start_of("20251102_013000_EST.wav")[0] == "11-02 06:30:00"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("20260302_080000_CET.wav", "CET in its name"),
        ("20260302_080000_left_pst.wav", "pst in its name"),
        ("IST_20260302_080000.wav", "IST in its name"),
        ("20260702_080000_EST.wav", "on that day"),
        ("20260302_080000 PT.wav", "PT in its name"),
        ("20260302T080000-08.wav", "a zone or a counter"),
        ("20260302_080000_mic1+0100.wav", "not a zone"),
        ("20260302T080000+99.wav", "not a zone"),
        ("20260302_080000_UTC_0500.wav", "not a zone"),
        ("20260302_080000_UTC+25.wav", "not a zone"),
        ("GMT20260302_080000_UTC+2.wav", "two different zones"),
        ("20260302_140000 AM.wav", "does not fit 14:00"),
        ("20260302_080000_second_PM.wav", "does not fit 08:00"),
        ("150326_080000.wav", "%d%m%y_%H%M%S for 15 March 2026"),
        ("020326_080000.wav", "%m%d%y_%H%M%S for 3 February 2026"),
        ("260302_0012.MP3", "not sure to be a date and time"),
        ("20260302_0001.wav", "no start time.*name pattern"),
    ],
)
def test_what_cannot_be_read_in_a_name_is_refused(name, cause):
    with pytest.raises(Refusal, match=cause):
        start_of(name)


@pytest.mark.parametrize("name", ["260302_0800.MP3", "20260302_080000-08.wav"])
def test_digits_that_may_be_a_counter_are_read_with_a_warning(name):
    moment, _, warning = start_of(name)
    assert (moment, "counter" in warning) == ("03-02 13:00:00", True)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("%y%m%d_%H%M", "260302_0800.MP3"),
        ("%d%m%y_%H%M%S", "REC_020326_080000.wav"),
        ("%d%m%y_%H%M%S", "020326_130000_UTC.wav"),
        ("%m-%d-%Y %I.%M %p", "Memo 3-2-2026 8.00 AM.m4a"),
        ("%d %b %Y*%Hh%M%z", "2 March 2026 at 14h00+01.wav"),
        ("%d.%m.%Y/%H%M", "P1/02.03.2026/0800.wav"),
        ("%Y%j%H%MZ", "20260611300Z.wav"),
        ("%X", "69A589D0.WAV"),
        ("%Y%m%d_%H%M%S_PT", "20260302_080000_PT.wav"),
        ("other %s\n%d%m%y_%H%M", "20260302T130000Z.wav"),
    ],
)
def test_a_studys_pattern_reads_other_names(pattern, name):
    assert start_of(name, name_patterns=pattern) == ("03-02 13:00:00", "name", "")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("%Y%m%d", "no hour"), ("%Y%m%d%H%m", "twice"), ("%Y%m%d%I%M", "p.m."), ("%q", "nothing")],
)
def test_a_pattern_that_cannot_give_a_time_is_refused(pattern, cause):
    with pytest.raises(Refusal, match=cause):
        check_patterns(pattern)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("20260302_130000.WAV", from_audiomoth(WAV)),
        ("69A589D0.WAV", from_audiomoth(WAV)),
        (
            "20260302_130000.flac",
            remuxed(
                encoded(room(0.2), "flac"), "flac", comment="Recorded at 13:00:00 02/03/2026 (UTC)"
            ),
        ),
        ("20260302_183000.WAV", from_audiomoth(WAV, "18:30:00 02/03/2026 (UTC+5:30)")),
        ("20260302_093000.WAV", from_audiomoth(WAV, "09:30:00.000 02/03/2026 (UTC-3:30)")),
        ("S4U_20260302_050000.wav", guano("2026-03-02 05:00:00-8:00")),
        ("bat.wav", guano("2026-03-02T08:00:00")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_recorders_own_stamp_gives_the_start_or_its_zone(name, data):
    assert start_of(name, data) == ("03-02 13:00:00", "file", "")


@pytest.mark.parametrize(
    "data",
    [broadcast(), broadcast("2026:03:02", "08-00-00"), mp4(), mp4("2026-03-02T13:01:40.2Z", True)],
    ids=["bwf", "bwf with other separators", "mp4", "android, stamped at its end"],
)
def test_a_time_that_an_editor_may_have_written_is_quoted_and_used_only_when_trusted(data):
    with pytest.raises(Refusal, match=r"2 Mar 2026, (13|08):00:00.*use the time inside the file"):
        start_of("take", data)
    assert start_of("take", data, trusts_file_times=True) == ("03-02 13:00:00", "file", "")


@pytest.mark.parametrize(
    ("data", "agrees"),
    [
        (from_audiomoth(WAV), True),
        (from_audiomoth(WAV, "14:00:00 02/03/2026 (UTC)"), False),
        (broadcast(), True),
        (broadcast(clock="09:00:00"), False),
        (broadcast("1970-01-01"), True),
        (mp4("2026-03-02T13:01:40Z"), True),
        (mp4("2026-03-02T08:00:00Z"), False),
    ],
    ids=range(7),
)
def test_a_name_wins_and_says_so_when_the_file_disagrees(data, agrees):
    moment, source, warning = start_of("20260302_080000.wav", data)
    assert (moment, source, "disagree" not in warning) == ("03-02 13:00:00", "name", agrees)


def test_beiwe_on_android_names_a_voice_recording_at_its_end():
    assert start_of("ab12cd34_voiceRecording_1772456400.mp4")[1] == "name_end"
    assert start_of("ab12cd34_voiceRecording_AAAA_1772456400000.mp4")[1] == "name"
    assert start_of(SURVEY, mp4(None, android=True))[1:] == ("name_end", "")
    assert start_of(SURVEY, phone="ios")[1:] == ("name", "")
    assert "Android" in start_of(SURVEY, mp4(None))[2]


def test_a_filtered_copy_keeps_the_recorders_time_and_nothing_else(tmp_path):
    filter_file(io.BytesIO(from_audiomoth(WAV)), tmp_path / "copy.flac")
    copy = (tmp_path / "copy.flac").read_bytes()
    assert start_of("20260302_130000.WAV", copy) == ("03-02 13:00:00", "file", "")
    assert b"24F3190361DA6A21" not in copy


def put(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def test_a_beiwe_download_enrolls_the_participant_and_knows_their_phone(lab, tmp_path):
    about = b"patient_id,device_os,os_version\nab12cd34,Android,14"
    put(tmp_path / "in", {SURVEY: encoded(room(2)), "ab12cd34/identifiers/a.csv": about})
    assert tussis("import_recordings", "trial", tmp_path / "in", "--enroll")[0] == 0
    recording = lab.study.recordings.get()
    assert (recording.participant.code, f"{recording.started_at:%T}") == ("ab12cd34", "12:59:58")


def test_a_preview_shows_what_the_options_would_give_and_imports_nothing(lab, tmp_path):
    put(tmp_path / "in", {"020326_0800.wav": WAV, "take.wav": broadcast(), "none.wav": WAV + b" "})
    command = ("import_recordings", "trial", tmp_path / "in", "--participant", "P1", "--enroll")
    command += ("--name-pattern", "%d%m%y_%H%M", "--time-from-file")
    rows = read_csv(tussis(*command, "--preview")[1])
    local = "2026-03-02 08:00:00-05:00"
    assert [(row["local_time"], row["time_source"]) for row in rows] == [
        (local, "name"),
        ("", "refused"),
        (local, "file"),
    ]
    assert not lab.study.participants.exists()
    assert "2 imported, 0 already there, 1 refused" in tussis(*command)[1]


def test_a_pattern_is_previewed_then_saved_and_devices_follow_it(lab):
    page, form = f"{lab.url}settings/files/", {"name_patterns": "%d%m%y_%H%M"}
    shown = lab.coordinator.post(page, form | {"names": "020326_0800.wav", "preview": ""})
    assert "2 Mar 2026, 08:00:00" in shown.text
    assert lab.upload(WAV, "020326_0800.wav", started_at="").status_code == 400
    assert "has no minute" in lab.coordinator.post(page, {"name_patterns": "%d%m%y%H"}).text
    assert lab.coordinator.post(page, form).status_code == 302
    stored = lab.upload(WAV, "020326_0800.wav", started_at="").json()
    assert stored["started_at"] == "2026-03-02T13:00:00Z"


def test_a_disagreement_stays_on_the_recording_until_its_start_is_corrected(lab):
    data = from_audiomoth(encoded(room(1)), "20:00:00 02/03/2026 (UTC)") + encoded(room(1))
    recording = lab.record(data, filename="20260302_080000.wav", started_at="")
    assert recording.warning.startswith("Its name and its AudioMoth comment disagree")
    lab.coordinator.post(
        f"{lab.url}recordings/{recording.pk}/start/", {"started_at": "2026-03-02 15:00"}
    )
    recording.refresh_from_db()
    assert recording.warning.startswith("It is 2 files joined")


@pytest.mark.parametrize(
    ("data", "statuses"),
    [(WAV, [400]), (from_audiomoth(WAV), [202, 201]), (guano("2026-03-02T13:00:00Z"), [202, 201])],
    ids=["no time", "at its start", "at its end"],
)
def test_a_file_in_parts_is_refused_at_once_unless_its_time_may_be_inside(lab, data, statuses):
    address = f"/api/v1/uploads/{hashlib.sha256(data).hexdigest()}/?name=take.wav"
    for (start, end), status in zip([(0, 5000), (5000, len(data))], statuses, strict=False):
        span = f"bytes {start}-{end - 1}/{len(data)}"
        headers = {"Authorization": f"Bearer {lab.token()}", "Content-Range": span}
        assert Client().put(address, data[start:end], headers=headers).status_code == status
