"""Draws samples as a spectrogram: time runs to the right, and frequency up to 8 kHz.

The transform and the colours are those of the fine editor, in `static/annotation/fine/`.
"""

import io

import numpy as np
from PIL import Image

CONTENT_TYPE = "image/webp"
SIZE = 256
BINS = SIZE // 2
# With frames further apart than this, a click could fall between two of them.
LONGEST_HOP = SIZE // 2
RANGE_DB = 70
# The level of a sine wave at full scale.
FULL_SCALE_DB = 20 * float(np.log10(SIZE / 4))
# Fainter audio is not brightened further, so that digital silence stays dark.
FAINTEST_PEAK_DB = -60
FRAMES_AT_ONCE = 1024
WINDOW = (np.hanning(SIZE + 1)[:-1] / 32768).astype(np.float32)
# Lightness only rises, so that it reads without colour too.
SHADES = np.array([(8, 12, 28), (24, 62, 104), (28, 138, 140), (150, 205, 120), (255, 250, 205)])
COLOURS = np.column_stack(
    [np.interp(np.arange(256), np.linspace(0, 256, len(SHADES)), channel) for channel in SHADES.T]
).astype(np.uint8)


def spectrogram_image(
    pcm: np.ndarray, width: int, height: int, brightest_db: float | None = None
) -> bytes:
    """Return a WebP picture of 16-bit samples.

    Its brightest colour is its own loudest point. Pictures that lie side by side should share a
    `brightest_db` instead.
    """
    levels = decibels(pcm, width)
    if brightest_db is None:
        brightest_db = max(float(levels.max()), FAINTEST_PEAK_DB)
    shades = (255 * (levels - brightest_db + RANGE_DB) / RANGE_DB).clip(0, 255).astype(np.uint8)
    grey = Image.fromarray(shades.T[::-1]).resize((width, height), Image.Resampling.BILINEAR)
    file = io.BytesIO()
    Image.fromarray(COLOURS[np.asarray(grey)]).save(file, "WEBP", quality=70, method=1)
    return file.getvalue()


def decibels(pcm: np.ndarray, columns: int) -> np.ndarray:
    """Return the level of each frequency in each of `columns` equal parts of the samples.

    A part that is longer than a frame gets its loudest frame's, so that a short sound still shows.
    """
    frames_each = max(1, -(-len(pcm) // (columns * LONGEST_HOP)))
    count = columns * frames_each
    centres = ((np.arange(count) + 0.5) * len(pcm) / count).astype(int).reshape(columns, -1)
    # Mirrored, since a step down to zero would be drawn as a click at each edge.
    padded = np.pad(pcm, SIZE // 2, "reflect" if len(pcm) else "constant")
    frames = np.lib.stride_tricks.sliding_window_view(padded, SIZE)
    step = max(1, FRAMES_AT_ONCE // frames_each)
    magnitudes = [
        np.abs(np.fft.rfft(frames[centres[at : at + step]] * WINDOW))[..., :BINS].max(axis=1)
        for at in range(0, columns, step)
    ]
    return 20 * np.log10(np.concatenate(magnitudes) + 1e-8)
