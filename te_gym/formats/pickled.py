"""A NumPy array from a pickle, as Teal and NCFlow store matrices, with nothing imported or run.

The opcodes are only listed. A call is noted as a `_Call`, never made, and the array is put together
from the shape, the type and the bytes that the calls would have been given.
"""

import pickletools
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from te_gym.formats.text import File

_MOST_STEPS = 200  # an array takes about 50
_VALUES = re.compile(r"(SHORT_)?(BIN)?(UNICODE|BYTES|STRING|INT|LONG)[1248]?|BYTEARRAY8")
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_NAMES = re.compile(
    r"numpy(\._?core\.(multiarray|numeric))? (_reconstruct|_frombuffer|ndarray|dtype)"
    r"|_codecs encode"
)


@dataclass
class _Call:
    name: str
    arguments: Any = None
    state: Any = None


def is_pickle(content: bytes) -> bool:
    return bool(re.match(rb"\x80[\x02-\x05]|cnumpy\.", content))


def read_array(file: File) -> NDArray[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # on a bad escape in a string
            return _array(_listed(file.content))
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, Warning):
        raise file.error(
            "this pickle is not one plain NumPy array of numbers, or is cut short; "
            "nothing in it was run"
        ) from None


def _listed(content: bytes) -> Any:
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    for count, (opcode, argument, _) in enumerate(pickletools.genops(content)):
        name = opcode.name
        if count > _MOST_STEPS:
            raise ValueError
        if _VALUES.fullmatch(name) or name in _CONSTANTS:
            stack.append(_CONSTANTS.get(name, argument))
        elif name in ("GLOBAL", "STACK_GLOBAL"):
            called = argument or " ".join([stack.pop(), stack.pop()][::-1])
            if not _NAMES.fullmatch(called):
                raise ValueError
            stack.append(_Call(called.split()[1]))
        elif name == "MARK":
            marks.append(len(stack))
        elif name.startswith("TUPLE"):
            start = marks.pop() if name == "TUPLE" else len(stack) - int(name[-1])
            stack[start:] = [tuple(stack[start:])]
        elif name == "REDUCE":
            stack[-2:] = [_Call(stack[-2].name, stack[-1])]
        elif name == "BUILD":
            stack[-2].state = stack[-1]
            stack.pop()
        elif name == "MEMOIZE" or name.endswith("PUT"):
            memo[len(memo) if name == "MEMOIZE" else argument] = stack[-1]
        elif name.endswith("GET"):
            stack.append(memo[argument])
        elif name not in ("PROTO", "FRAME", "STOP"):
            raise ValueError
    return stack[-1]


def _array(call: _Call) -> NDArray[Any]:
    if call.name == "_frombuffer":
        data, kind, shape, order = call.arguments
    else:
        _, shape, kind, by_columns, data = call.state
        order = "F" if by_columns else "C"
    if isinstance(data, _Call):
        data = data.arguments[0]
    code = kind.state[1] + kind.arguments[0]
    if not re.fullmatch(r"[<>|=][fiu][1248]", code):
        raise ValueError
    raw = data.encode("latin-1") if isinstance(data, str) else data
    return np.frombuffer(raw, code).reshape(shape, order=order)
