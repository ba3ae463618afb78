"""Seeded damage to files, and what every reader owes for any bytes."""

import random
import re

from covrage_ros.errors import RecordingError
from covrage_ros.recordings.formats import open_recording
from covrage_ros.settings import Settings

_CELLS = [
    *b"nan inf -inf 1e999 1e308 1e-320 -1 0 1e18 65535 99999999999999999999 NULL x w".split(),
    *b"Time Frame id device 1,5 1.2.3 0x10 1_0 9999-99-99T99:99:99 0001-01-01T00:00:00".split(),
    *(b"", b'"', b"#", b"\0", b"\n", b"\r", b"\t", b";", b",", b" ", b"1 000,5", b"\xff\xfe"),
    "\N{SUPERSCRIPT TWO}".encode(),
    "\N{ARABIC-INDIC DIGIT THREE}".encode(),
]
_SIZES = [0, 1, 9, 255, 2**16, 2**24, 2**31 - 1, 2**32 - 1, 2**40, 2**63 - 1, 2**64 - 1]


def damaged(data, seed, text=False):
    """A few changes, mostly near either end, where headers and indexes are."""
    rng = random.Random(seed)
    pieces = re.split(rb"([,\t \n])", data) if text else [data[i : i + 1] for i in range(len(data))]
    for _ in range(rng.choice([1, 1, 2, 4, 16])):
        at = int(len(pieces) * rng.random() ** rng.choice([1, 4]))
        at = len(pieces) - at if rng.random() < 0.3 else at
        span = rng.choice([1, 2, 8, 60])
        match rng.randrange(8):
            case 0:
                del pieces[at : at + span]
            case 1:
                pieces[at:at] = pieces[at : at + span]
            case 2 if rng.random() < 0.4:
                del pieces[at:]
            case 3:
                pieces[at : at + 1] = [rng.randbytes(1)]
            case _ if text:
                pieces[at : at + 1] = [rng.choice(_CELLS)]
            case _:
                size = rng.choice(_SIZES).to_bytes(8, "little")[: rng.choice([1, 4, 8])]
                pieces[at : at + len(size)] = [bytes([byte]) for byte in size]
    return b"".join(pieces)


def samples_or_error(path, values=None):
    """The samples, or None after one plain error. Any other exception gets through."""
    try:
        recording = open_recording(path, Settings(values))
        samples = list(recording)
    except RecordingError as error:
        assert str(error).startswith(str(path.parent)) and "\n" not in str(error)
        return None
    assert samples and recording.summary()
    assert all(isinstance(sample.stamp_ns, int) for sample in samples)
    return samples
