"""Files as real recorders leave them."""

import io
import struct

import numpy as np
import pytest

from ingest.audio import layout
from ingest.audio.decoding import Decoder, Undecodable, check_decodable, to_pcm16
from ingest.audio.microphone import count_clipped
from tests.support.sounds import (
    RATE,
    encoded,
    from_audiomoth,
    remuxed,
    room,
    with_chunk,
    with_click,
)


def decode(data):
    check_decodable(io.BytesIO(data))
    decoder = Decoder(io.BytesIO(data))
    return np.concatenate(list(decoder)), " ".join(decoder.warnings)


def amr(pattern, wide=False):
    """A frame of noise for each S, and for each dot one of those that AMR writes during quiet."""
    rng = np.random.default_rng(0)
    magic, speech, size, quiet = (b"#!AMR-WB\n", 8, 60, 9) if wide else (b"#!AMR\n", 7, 31, 8)
    described, nothing = bytes([quiet << 3 | 4]) + rng.bytes(5), b"\x7c"
    return magic + b"".join(
        bytes([speech << 3 | 4]) + rng.bytes(size)
        if kind == "S"
        else (nothing if at % 8 else described)
        for at, kind in enumerate(pattern)
    )


@pytest.mark.parametrize("kind", ["narrow", "wide", "3gp"])
def test_the_quiet_frames_of_amr_keep_their_time(kind):
    data = amr("." * 25 + "S" * 25 + "." * 2000 + "S" * 25 + "." * 100, wide=kind == "wide")
    samples, warnings = decode(remuxed(data, "3gp") if kind == "3gp" else data)
    sounding = np.flatnonzero(np.abs(samples) > 1e-3) / RATE
    assert (len(samples) / RATE, warnings) == (43.5, "")
    assert (sounding[0], sounding[sounding > 20][0]) == pytest.approx((0.5, 41), abs=0.03)


def left_out(blocks):
    return np.array([1 if blocks >> bit & 1 else -1 for bit in range(32)] + [0] * 224, np.int16)


def test_the_quiet_that_a_triggered_audiomoth_left_out_is_put_back(monkeypatch):
    monkeypatch.setattr(layout, "SEARCH_BLOCK", 1000)
    first, second = to_pcm16(room(0.5)[: 12 + 256 * 20]), to_pcm16(room(1, [(0, 1)])[: 256 * 40])
    saved = np.concatenate([first, left_out(3839), second, left_out(6), left_out(1)])
    samples, warnings = decode(from_audiomoth(encoded(saved)))
    whole = np.concatenate([first, np.zeros(3839 * 256), second, np.zeros(7 * 256)])
    assert np.array_equal(to_pcm16(samples), whole)
    assert warnings.startswith("The AudioMoth saved only")
    assert "mid-stream" not in warnings


def test_a_triggered_file_that_would_last_over_a_week_is_refused_before_it_is_decoded():
    data = from_audiomoth(encoded(np.concatenate([to_pcm16(room(1)), left_out(2**30)])))
    with pytest.raises(Undecodable, match="more than 7 days"):
        next(iter(Decoder(io.BytesIO(data))))


@pytest.mark.parametrize(
    "suffix", ["wav", "rf64", "w64", "aiff", "caf", "flac", "m4a", "webm", "ogg"]
)
def test_files_joined_end_to_end_are_all_read(suffix):
    second = encoded(with_click(2, 1, 48_000), suffix, 48_000)
    samples, warnings = decode(encoded(room(2), suffix) + second)
    assert (len(samples) / RATE, samples.argmax() / RATE) == pytest.approx((4, 3), abs=0.07)
    assert warnings.startswith("It is 2 files joined")


def test_a_wav_with_its_audio_in_two_chunks_is_read_whole():
    more = to_pcm16(with_click(2, 1)).tobytes()
    samples, _ = decode(with_chunk(encoded(room(1)), b"data", more, first=False))
    assert (len(samples), samples.argmax()) == (3 * RATE, 2 * RATE)


def test_a_joined_part_that_cannot_be_read_is_named():
    _, warnings = decode(encoded(room(1)) + encoded(room(1))[:30] + encoded(room(1)))
    assert "Part 2 was left out" in warnings


@pytest.mark.parametrize("right", [-1, -0.78, -0.4, -1.5])
def test_opposed_channels_give_the_first_at_its_own_level(right):
    left = with_click(1, 0.5) * 0.75
    samples, warnings = decode(encoded(np.column_stack([left, right * left])))
    assert (samples.max(), "cancel" in warnings) == (pytest.approx(0.6, abs=0.005), True)


def test_unrelated_channels_are_both_heard():
    both = np.column_stack([room(2, [(0, 1)]), room(2, [(1, 2)])])
    samples, warnings = decode(encoded(both))
    assert (samples[RATE:].std(), warnings) == (pytest.approx(0.1, abs=0.01), "")


@pytest.mark.parametrize("scale", [4, 32_768])
def test_floats_over_full_scale_are_turned_down_as_one(scale):
    audio = np.concatenate([room(20, [(0, 20)], level=0.02), with_click(1, 0.5)])
    samples, warnings = decode(encoded(audio * scale, subtype="FLOAT"))
    assert samples == pytest.approx(audio * samples.max() / audio.max(), abs=1e-5)
    assert (count_clipped(to_pcm16(samples)), "turned down" in warnings) == (0, True)


def test_one_wild_float_does_not_silence_the_rest():
    audio = room(1, [(0, 1)], level=0.1)
    audio[5] = 1e6
    samples, warnings = decode(encoded(audio, subtype="FLOAT"))
    assert (np.array_equal(samples[6:], audio[6:]), "impossibly loud" in warnings) == (True, True)


def test_wma_is_read():
    samples, warnings = decode(encoded(with_click(3, 2, 44_100), "wma", 44_100))
    # FFmpeg's decoder skips the lead-in of Microsoft's encoder, a frame more than its own writes.
    assert (samples.argmax() / RATE, warnings) == (pytest.approx(2, abs=0.05), "")


@pytest.mark.parametrize("how", ["never closed", "cut in its audio", "cut in its index"])
def test_an_m4a_with_no_whole_index_is_called_that(how):
    data = bytearray(encoded(room(3), "m4a"))
    index = data.rindex(b"moov") - 4
    if how == "never closed":
        struct.pack_into(">I", data, data.index(b"mdat") - 4, 0)
    end = {"never closed": index, "cut in its audio": index // 2, "cut in its index": index + 50}
    with pytest.raises(Undecodable, match="never closed"):
        decode(bytes(data[: end[how]]))


def test_a_dictation_file_is_called_that():
    with pytest.raises(Undecodable, match=r"DSS.*Convert it"):
        decode(b"\x03ds2" + bytes(2000))


@pytest.mark.parametrize(("first", "second"), [("wav", "mp3"), ("m4a", "wav"), ("wav", "flac")])
def test_a_file_of_another_kind_after_the_stated_end_is_read(first, second):
    samples, _ = decode(encoded(room(2), first) + encoded(with_click(2, 1), second))
    assert samples.argmax() / RATE == pytest.approx(3, abs=0.07)


def test_opposite_offsets_cost_no_channel_and_shared_hum_hides_no_opposed_sound():
    right_only = np.column_stack([room(20) + 0.003, with_click(20, 18) - 0.003])
    samples, warnings = decode(encoded(right_only))
    assert (samples.max(), warnings) == (pytest.approx(0.4, abs=0.01), "")
    hum, cough = 0.05 * np.sin(np.arange(15 * RATE) / 50), room(15, [(5, 5.3)])
    samples, _ = decode(encoded(np.column_stack([hum + cough, hum - cough])))
    assert samples == pytest.approx(hum + cough, abs=1e-4)
