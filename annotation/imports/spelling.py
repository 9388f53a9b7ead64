"""Says what a label's text looks like: another label, a word for the target, a denial or a tick."""

import re
import unicodedata
from dataclasses import replace
from difflib import SequenceMatcher
from functools import lru_cache

from annotation.events.labels import key_of
from studyapp.targets import Target

# Cyrillic, Greek and Armenian letters, and small capitals, that are drawn like Latin ones.
_LOOK_ALIKES = str.maketrans(
    "\u0430\u0441\u0435\u04bb\u043d\u0456\u043e\u0440\u0455\u0445\u0443"
    "\u03bf\u03c5\u03b7\u03f2\u0585\u057d\u0581\u0570\u0261\u1d04\u1d0f\u1d1c\u0262\u029c",
    "acehhiopsxyouhcoughgcough",
)
_OTHER_WORDS = {
    *("c", "cgh", "tos", "toux", "tosse", "tussis", "husten", "hoest", "hosta", "hoste"),
    *("kaszel", "kasel", "batuk", "oksuruk", "кашель", "咳", "咳嗽", "せき", "기침"),
}
_DENIAL = "(no|not|non|without)_?(an?_)?"
# How alike a misspelling is, at least.
LEAST_LIKENESS = 0.8
_NOTHING = {
    *("no", "n", "0", "-", "_", "false", "none", "nothing", "absent", "negative"),
    *("sil", "silence", "silent", "quiet", "pause", "background"),
}
_YES = {"yes", "true", "present", "positive"}


@lru_cache(maxsize=1000)
def plain_key(text: str) -> str:
    """Return a text's key with no invisible characters, and Latin letters for their look-alikes."""
    visible = (char for char in text if unicodedata.category(char) != "Cf")
    return key_of(unicodedata.normalize("NFKC", "".join(visible))).translate(_LOOK_ALIKES)


def resembles(text: str, sound: Target) -> bool:
    """Say whether a text may mean a study's target: it holds the name, or misspells it."""
    if sound.is_cough:
        return resembles_cough(text)
    key = plain_key(text)
    if replace(sound, key=plain_key(sound.key)).is_mentioned_in(key):
        return True
    words = (word for word in (key, *key.split("_")) if word[:1] == sound.key[0])
    return any(SequenceMatcher(None, word, sound.key).ratio() >= LEAST_LIKENESS for word in words)


@lru_cache(maxsize=1000)
def resembles_cough(text: str) -> bool:
    """Say whether a text may mean a cough: it holds the word, misspells it or translates it."""
    key = _without_accents(plain_key(text))
    if "cough" in re.sub(r"[\W_]", "", key).replace("0", "o"):
        return True
    if key in {_without_accents(plain_key(word)) for word in _OTHER_WORDS}:
        return True
    words = re.findall(r"[^\W\d_]{4,7}", key)
    # Rough and tough are as close as a misspelling, but they are words.
    misspelt = (word for word in words if word[0] in "ck" or not word.isascii())
    return any(SequenceMatcher(None, word, "cough").ratio() >= LEAST_LIKENESS for word in misspelt)


def denies(text: str, sound: Target) -> bool:
    """Say whether a text is one such as "no cough"."""
    names = "|".join(re.escape(plain_key(name)) for name in (sound.one, sound.many, sound.doing))
    return bool(re.fullmatch(f"{_DENIAL}({names})", plain_key(text)))


def says_nothing_is_there(text: str) -> bool:
    """Say whether a text, on a tier that is named after a label, marks the lack of one."""
    return plain_key(text).strip("<>()[]") in _NOTHING


def tick_of(text: str) -> str | None:
    """Return the kind of tick that a text is, such as "x" or "number", or None if it says more."""
    key = plain_key(text)
    if key.isdecimal():
        return "number"
    letters = "".join(char for char in _without_accents(key) if char.isalpha())
    has_word = re.search(r"[^\W\d_]{2}", key) or not letters.isascii()
    return key if key in _YES or not (has_word or "?" in key) else None


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
