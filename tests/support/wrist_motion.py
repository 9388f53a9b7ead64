"""Generated wrist motion: doses of pills, and meals. None of it was fitted to a real one."""

import numpy as np
from scipy.spatial.transform import Rotation

RATE = 100
GRAVITY = np.array([0, 0, 9.81])
OTHER_WRIST, UPSIDE_DOWN = np.array([-1, 1, 1, 1, -1, -1]), np.array([-1, -1, 1, -1, -1, 1])
DOSE_S, TWIST_AT_S = 45, 8


def eased(times, start, seconds):
    """From 0 to 1 with the least jerk, as a hand moves."""
    done = np.clip((times - start) / seconds, 0, 1)
    return done**3 * (10 - 15 * done + 6 * done**2)


def sensed(roll, raised, swung, lever=0.25):
    """What a watch reads on a forearm at these angles in degrees, `lever` metres from its pivot."""
    angles = np.column_stack(np.broadcast_arrays(swung, -raised, roll))
    pose = Rotation.from_euler("ZYX", angles, degrees=True)
    moved = np.gradient(np.gradient(pose.apply([lever, 0, 0]), axis=0), axis=0) * RATE**2
    turned = (pose[:-1].inv() * pose[1:]).as_rotvec() * RATE
    return np.hstack([pose.inv().apply(moved + GRAVITY), np.vstack([turned, turned[-1]])])


def with_noise(motion, rng):
    return motion + rng.normal(size=motion.shape) * [0.04, 0.04, 0.04, 0.01, 0.01, 0.01]


def dose(rng, *, twist=True, palm_up=True, wait=None):
    """A forearm that works a cap to and fro, waits, turns its palm up, and turns it back."""
    times = np.arange(max(DOSE_S, 25 + (wait or 0)) * RATE) / RATE
    length, hertz = rng.uniform(2, 4.5), rng.uniform(0.9, 2.2)
    during = eased(times, TWIST_AT_S, 0.3) - eased(times, TWIST_AT_S + length - 0.3, 0.3)
    phases = 2 * np.pi * (hertz * times + rng.random((3, 1)))
    strokes = twist * during * np.sin(phases) * rng.uniform([4, 1, 3], [20, 5, 10])[:, None]
    at, turn_s = TWIST_AT_S + length + (wait or rng.uniform(1, 20)), rng.uniform(0.4, 1.5)
    up = palm_up * (eased(times, at, turn_s) - eased(times, at + turn_s + rng.uniform(1.5, 4), 1))
    first, last = rng.uniform(0, 70), rng.uniform(145, 185)
    roll = first + (last - first) * up + strokes[0]
    raised = rng.uniform(-15, 25) + rng.uniform(-15, 15) * up + strokes[1]
    swung = rng.uniform(-20, 20) * up + strokes[2]
    return with_noise(sensed(roll, raised, swung, rng.uniform(0.1, 0.25)), rng)


def pulses(rng):
    """A dose made straight from the published description: a shake on three axes, then a roll."""
    times = np.arange(DOSE_S * RATE) / RATE
    length, motion = rng.uniform(2.3, 3.5), np.tile([*GRAVITY, 0, 0, 0], (len(times), 1))
    wave = np.sin(2 * np.pi * rng.uniform(1, 3) * (times - TWIST_AT_S))
    shaking = (times >= TWIST_AT_S) & (times < TWIST_AT_S + length)
    motion[:, :3] += np.outer(shaking * wave, rng.uniform([3.5, 1.5, 2], [7, 5, 5]))
    at = TWIST_AT_S + length + rng.uniform(1, 25)
    motion[(times >= at) & (times < at + 0.75), 3] = rng.uniform(2.7, 4)
    return with_noise(motion, rng)


def worn_any_way(motion, rng):
    return motion * OTHER_WRIST ** rng.integers(2) * UPSIDE_DOWN ** rng.integers(2)


def meal(seconds, rng):
    """A hand that is busy at a plate, and goes to the mouth every several seconds."""
    times = np.arange(seconds * RATE) / RATE
    lifts = np.arange(1, seconds - 4, 7.0)
    lifted = sum(eased(times, at, 1.1) - eased(times, at + rng.uniform(2, 3), 1.1) for at in lifts)
    waves = np.sin(2 * np.pi * (rng.uniform(0.2, 1.2, (3, 6, 1)) * times + rng.random((3, 6, 1))))
    busy = waves.mean(axis=1)
    angles = (
        55 + 45 * lifted + 12 * busy[0],
        5 + 40 * lifted + 3 * busy[1],
        25 * lifted + 4 * busy[2],
    )
    return with_noise(sensed(*angles), rng)


def lying(seconds, rng, up=GRAVITY):
    return with_noise(np.tile([*up, 0, 0, 0], (seconds * RATE, 1)), rng)
