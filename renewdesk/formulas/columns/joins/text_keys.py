"""Numbers texts so that all spellings of one id or level get one code.

Ids are many and mostly need only lower case, so they are handled as arrays of bytes.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from renewdesk.formulas.columns.cells.labels import Labels, Strings, read_number
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.tables.id_keys import DECIMAL, id_key
from renewdesk.model.tables.spellings import fold, level_fold

_WIDEST = 64  # Bytes. With a longer label, an array of equal widths would waste memory.
_DIGIT, _LETTER, _E, _DASH, _POINT, _SIGN, _SPACE, _OTHER = (1 << at for at in range(8))
_MEMBERS = {
    _DIGIT: b"0123456789",
    _LETTER: b"abcdfghijklmnopqrstuvwxyz",
    _E: b"e",
    _DASH: b"-",
    _POINT: b".",
    _SIGN: b"_/|",
    _SPACE: b" ",
    0: b"\0",
}
_CLASSES = bytes(
    next((bit for bit, its in _MEMBERS.items() if at in its), _OTHER) for at in range(256)
)
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing.

_KEYS: WeakKeyDictionary[Labels, Strings] = WeakKeyDictionary()
_SHARED: WeakKeyDictionary[Labels, WeakKeyDictionary[Labels, tuple[Ints, Ints, int]]] = (
    WeakKeyDictionary()
)


def text_key(text: str) -> str:
    """The same for all spellings of an id or a level, and empty for a blank."""
    return level_fold(id_key(text)) if text.strip() else ""


def _encoded(texts: Sequence[str]) -> list[bytes]:
    return [text_key(text).encode(errors="replace") for text in texts]


def keys_of(labels: Labels) -> Strings:
    """Each label's `text_key`, encoded."""
    if (keys := _KEYS.get(labels)) is None:
        keys = _KEYS[labels] = _keys(labels)
    return keys


def _byte_rows(labels: Labels) -> Strings | None:
    """Each label in lower case, with ? for what is not ASCII, in a width of whole words."""
    width = max(-(-int(labels.lengths.max()) // 8) * 8, 8)
    if width > _WIDEST or "\0" in labels.joined:
        return None
    flat = np.frombuffer(f"{labels.joined}\n".encode("ascii", "replace").lower(), np.uint8)
    rows = np.zeros((len(labels), width + 1), dtype=np.uint8)
    if (labels.lengths == (length := labels.lengths[0])).all():
        rows[:, :length] = flat.reshape(len(labels), -1)[:, :length]
    else:
        rows[np.arange(width + 1) <= labels.lengths[:, None]] = flat
        rows[np.arange(len(labels)), labels.lengths] = 0
    return np.ascontiguousarray(rows[:, :width])


def _gaps(rows: Strings, classes: Strings) -> tuple[Mask, Mask]:
    """The dashes and spaces that `level_fold` ignores, and where spaces follow one another."""
    digit, space = classes == _DIGIT, classes == _SPACE
    word = (classes & (_LETTER | _E) != 0) | (rows == ord("_"))
    gaps, pair = space.copy(), word[:, :-1] & word[:, 1:]
    gaps[:, 1:-1] &= ~(digit[:, :-2] & digit[:, 2:])
    gaps[:, 2:-2] |= pair[:, :-3] & (classes[:, 2:-2] == _DASH) & pair[:, 3:]
    return gaps, space[:, :-1] & space[:, 1:]


def _keys(labels: Labels) -> Strings:
    if (rows := _byte_rows(labels)) is None:
        return np.array(_encoded(labels.texts), dtype=object)
    classes = np.frombuffer(rows.tobytes().translate(_CLASSES), np.uint8).reshape(rows.shape)
    words = np.bitwise_or.reduce(np.ascontiguousarray(classes.view(np.uint64).T))
    for shift in (32, 16, 8):
        words |= words >> np.uint64(shift)
    found = words.astype(np.uint8)  # The classes of each label's characters.
    plain = (found & (_DIGIT | _OTHER) == _DIGIT) & (found & (_POINT | _LETTER) != _POINT)
    if (found & _POINT).any():
        plain &= rows[np.arange(len(rows)), labels.lengths - 1] != ord(".")
    spaced = found & _SPACE != 0
    plain &= ~spaced | (found & (_LETTER | _DASH | _POINT) == _LETTER)
    if (found & (_DASH | _SPACE)).any():
        gaps, unclear = _gaps(rows, classes)
        plain[np.nonzero(unclear)[0]] = False
        if gaps.any():
            kept = (rows != 0) & ~gaps
            letters, rows = rows[kept], np.zeros_like(rows)
            rows[np.arange(rows.shape[1]) < np.count_nonzero(kept, axis=1)[:, None]] = letters
    keys = rows.view(f"S{rows.shape[1]}").ravel()
    if (padded := (found == _DIGIT) & (rows[:, 0] == ord("0"))).any():
        stripped = np.strings.lstrip(keys[padded], b"0")
        keys[padded] = np.where(stripped == b"", b"0", stripped)
    if others := np.flatnonzero(~plain).tolist():
        spelt = np.array(_encoded([labels.texts[at] for at in others]))
        keys = keys.astype(f"S{max(keys.itemsize, -(-spelt.itemsize // 8) * 8)}")
        keys[others] = spelt
    return keys


def _numbered(keys: Strings) -> tuple[Ints, int]:
    if keys.dtype == object:
        places: dict[bytes, int] = {}
        codes = np.array([places.setdefault(key, len(places)) for key in keys.tolist()])
        return codes, len(places)
    words = keys.view(np.uint64).reshape(len(keys), -1)
    hashes = np.zeros(len(keys), dtype=np.uint64)
    for word in words.T:
        hashes ^= word
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(32)
        hashes *= _MIXER
    # Sorting numbers is several times quicker than finding their order, so each carries its place.
    low = np.uint64((1 << len(keys).bit_length()) - 1)
    hashes &= ~low
    hashes |= np.arange(len(keys), dtype=np.uint64)
    hashes.sort()
    order = (hashes & low).astype(np.intp)
    is_first = np.append(True, (hashes[1:] ^ hashes[:-1]) > low)
    codes, count = np.empty(len(keys), dtype=np.intp), int(np.count_nonzero(is_first))
    codes[order] = np.cumsum(is_first) - 1
    # Keys that differ from the first with their hash get codes of their own.
    first = np.take(words, order[is_first][codes], axis=0)
    if not np.array_equal(first, words):
        collided = np.flatnonzero((first != words).any(axis=1))
        further, places_among = np.unique(keys[collided], return_inverse=True)
        codes[collided], count = count + places_among, count + len(further)
    return codes, count


def shared_codes(ours: Labels, theirs: Labels) -> tuple[Ints, Ints, int]:
    """A code for each label of either side, and a number that all codes are below."""
    known = _SHARED.setdefault(ours, WeakKeyDictionary())
    if (found := known.get(theirs)) is None:
        sides = [keys_of(ours)] if ours is theirs else [keys_of(ours), keys_of(theirs)]
        codes, count = _numbered(np.concatenate(sides))
        found = known[theirs] = codes[: len(ours)], codes[-len(theirs) :], count
    return found


def key_numbers(labels: Labels, or_dates: bool) -> Floats:
    """The number that each label stands for beside a column of numbers; else NaN."""
    keys, numbers = keys_of(labels), np.full(len(labels), np.nan)
    others = np.ones(len(labels), dtype=bool)
    if keys.dtype != object:
        others = np.strings.strip(keys, b"0123456789.e+-%") == b""
        if "." not in labels.joined:
            whole = np.strings.isdigit(keys) & (np.strings.str_len(keys) <= 15)
            numbers[whole], others = keys[whole].astype(np.int64), others & ~whole
    for at in np.flatnonzero(others).tolist():
        text = labels.texts[at].strip()
        numbers[at] = read_number(text if DECIMAL.fullmatch(text) else keys[at].decode())
    numbers[np.abs(numbers) >= 1e15] = np.nan  # Longer ids differ in digits that a number lacks.
    return np.where(np.isnan(numbers), labels.dates, numbers) if or_dates else numbers


def exact_codes(ours: Labels, theirs: Labels) -> tuple[Ints, Ints, int]:
    """As `shared_codes`, ignoring only case and surplus spaces."""
    places: dict[str, int] = {}
    own, other = (
        np.array([places.setdefault(fold(text), len(places)) for text in side.texts])
        for side in (ours, theirs)
    )
    return own, other, len(places)
