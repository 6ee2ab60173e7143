"""The base of values that never change, and so are shared instead of copied."""

from typing import Any, NoReturn, Self

import numpy as np


class Frozen:
    """Attributes are set once, through `_set`; their arrays are read-only, after pickling too."""

    def _set(self, **fields: object) -> None:
        for value in fields.values():
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, np.ndarray):
                    part.flags.writeable = False
        self.__dict__.update(fields)

    def _replace(self, **fields: object) -> Self:
        """A twin that shares every attribute but the given ones."""
        twin = object.__new__(type(self))
        twin._set(**self.__dict__ | fields)
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self
