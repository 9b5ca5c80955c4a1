"""Arrays as text, for the JSON of saved work."""

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray


def packed(values: NDArray[Any], kind: str = "<f8") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode("ascii")


def unpacked(text: str, kind: str = "<f8") -> NDArray[Any]:
    return np.frombuffer(base64.b64decode(text), kind)
