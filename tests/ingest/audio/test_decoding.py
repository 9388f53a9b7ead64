import io
import struct

import av
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from ingest.audio.decoding import Decoder, Undecodable, to_pcm16
from tests.support.sounds import ENCODINGS, RATE, encoded, room, with_click


def decode(data):
    decoder = Decoder(io.BytesIO(data))
    return np.concatenate(list(decoder)), decoder.warnings


@pytest.mark.parametrize("rate", [8000, 11_025, 16_000, 96_000])
@pytest.mark.parametrize(
    ("subtype", "channels"), [("PCM_U8", 1), ("PCM_16", 2), ("PCM_24", 6), ("FLOAT", 9)]
)
def test_any_rate_depth_and_channel_count_keeps_time_and_level(rate, subtype, channels):
    audio = np.tile(with_click(2, 1.2, rate)[:, None], channels)
    samples, warnings = decode(encoded(audio, "wav", rate, subtype))
    assert (len(samples), samples.argmax(), warnings) == (2 * RATE, 1.2 * RATE, [])
    assert samples.max() == pytest.approx(0.8, abs=0.02)


def test_eight_channels_in_planes():
    assert decode(encoded(np.tile(with_click(2, 1.2)[:, None], 8), "ogg"))[0].argmax() == 1.2 * RATE


def test_sixteen_bit_audio_at_our_rate_comes_through_unchanged():
    pcm = np.random.default_rng(0).integers(-32768, 32768, 45 * RATE + 1).astype(np.int16)
    assert np.array_equal(to_pcm16(decode(encoded(pcm, "flac"))[0]), pcm)


def test_an_mp3_read_in_blocks_equals_another_decoder_reading_it_whole():
    data = encoded(room(65, [(0, 65)]), "mp3")
    whole = soundfile.read(io.BytesIO(data), dtype="float32")[0]
    assert np.abs(decode(data)[0] - whole).max() < 1e-4


@pytest.mark.parametrize("stated", [0, 2 * RATE, 0xFFFFFFFF])
def test_a_wav_that_the_recorder_never_closed_is_kept_whole(stated):
    data = bytearray(encoded(room(5, [(0, 5)])))
    struct.pack_into("<I", data, data.index(b"data") + 4, stated)
    assert len(decode(bytes(data))[0]) == 5 * RATE


def test_tags_after_the_audio_of_a_wav_are_not_heard():
    data = encoded(room(1)) + b"LIST" + struct.pack("<I", 1000) + b"INFO" + b"\0" * 996
    samples, warnings = decode(data)
    assert (len(samples), warnings) == (RATE, [])


def test_a_tag_in_an_old_code_page_does_not_matter():
    tag = b"INFOINAM" + struct.pack("<I", 4) + "Zoë\0".encode("cp1252")
    assert len(decode(encoded(room(1)) + b"LIST" + struct.pack("<I", len(tag)) + tag)[0]) == RATE


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3"])
def test_a_file_cut_short_keeps_what_can_be_decoded_with_a_warning(suffix):
    data = encoded(room(10, [(0, 10)]), suffix)
    samples, warnings = decode(data[: len(data) // 2])
    assert len(samples) / RATE == pytest.approx(5, abs=0.4)
    assert warnings


def test_sound_after_missing_packets_stays_on_time():
    whole, holed = encoded(with_click(6, 5, 48_000), "webm", 48_000), io.BytesIO()
    with av.open(io.BytesIO(whole)) as source, av.open(holed, "w", "webm") as target:
        stream = target.add_stream_from_template(source.streams.audio[0])
        for packet in source.demux():
            if packet.size and not 2000 < packet.pts < 3000:
                packet.stream = stream
                target.mux(packet)
    samples, warnings = decode(holed.getvalue())
    assert samples.argmax() / RATE == pytest.approx(5, abs=0.002)
    assert "missing" in warnings[0]


def test_two_mp3s_joined_end_to_end_may_differ_in_rate_and_channels():
    stereo = np.tile(with_click(3, 2, 44_100)[:, None], 2)
    bare = {"write_xing": "0", "id3v2_version": "0"}
    samples, _ = decode(encoded(room(3), "mp3", **bare) + encoded(stereo, "mp3", 44_100, **bare))
    # Each part keeps its encoder's delay and padding, since nothing says how long they are.
    assert (len(samples) / RATE, samples.argmax() / RATE) == pytest.approx((6.1, 5.1), abs=0.1)


def test_channels_in_opposite_phase_do_not_turn_into_silence():
    left = room(2, [(0, 2)])
    assert decode(encoded(np.column_stack([left, -left])))[0].std() == pytest.approx(0.2, abs=0.01)


def test_a_playlist_is_not_followed(tmp_path):
    (tmp_path / "a.wav").write_bytes(encoded(room(1)))
    with pytest.raises(Undecodable):
        decode(f"ffconcat version 1.0\nfile '{tmp_path}/a.wav'\n".encode())


SAMPLES = [encoded(room(1, rate=48_000), suffix, 48_000) for suffix in ("wav", "flac", *ENCODINGS)]


@given(st.sampled_from(SAMPLES), st.integers(0, 900), st.binary(min_size=1, max_size=6))
def test_damage_gives_audio_or_a_refusal(data, at, junk):
    try:
        samples, _ = decode(data[:at] + junk + data[at + len(junk) :])
    except Undecodable:
        return
    assert np.isfinite(samples).all()
