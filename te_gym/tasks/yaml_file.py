"""A YAML file's values, and the line of each."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.errors import InputError
from te_gym.formats.files import one_file
from te_gym.formats.text import File

_ALIASES = 16  # each can double the work of reading


class YamlFile:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"cannot read {path}: no such file")
        self.file = file = one_file(path, limits.TASK_BYTES)
        try:
            loader = _Loader(file)
            self._root = loader.get_single_node()
            self.values = self._root and loader.construct_document(self._root)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else None
            raise file.error(str(error.problem), line) from None
        except yaml.reader.ReaderError as error:
            raise file.error(
                "YAML allows no control character", file.line_at(error.position)
            ) from None
        except InputError:
            raise
        except (ValueError, LookupError, AttributeError) as error:  # such as the date 2024-13-01
            raise file.error(f"a value does not fit its type: {error}") from None

    def place(self, keys: Sequence[object]) -> str:
        """The file, and the line of as many of the nested `keys` as it has."""
        node, line = self._root, None
        for key in keys:
            if isinstance(node, yaml.SequenceNode) and key in range(len(node.value)):
                node = node.value[key]
                line = node.start_mark.line + 1
                continue
            for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
                if name.value == key:
                    node, line = value, name.start_mark.line + 1
        return self.file.place(line)


class _Loader(yaml.SafeLoader):
    def __init__(self, file: File) -> None:
        super().__init__(file.text)
        self._file, self._depth, self._aliases = file, 0, 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth, where = self._depth + 1, self._file.place(self.line + 1)
        self._aliases += self.check_event(yaml.AliasEvent)
        require_within(self._depth, limits.DEPTH, "values, one inside another", where)
        require_within(self._aliases, _ALIASES, "aliases", where)
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Refuses a key that is given twice, where YAML would silently keep the last."""
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise self._file.error(f"{key.value!r} is given twice", key.start_mark.line + 1)
                seen.add(key.value)
        return super().construct_mapping(node, deep)
