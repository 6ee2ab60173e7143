"""Finding a network's nodes from the names that another file gives them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from te_gym._arrays import Ints
from te_gym.formats.text import File, plain, shown
from te_gym.network import Network

_ARROW = re.compile(
    r"(?=(\s*(?:<?[-=]+>|<[-=]*|[\u2190-\u21ff]|[>_:/|,\u2013-]| to | from )\s*| ))", re.I
)


class NodeNames:
    """All of a file's names are read alike: as names, as the network file's ids, or loosely."""

    def __init__(self, network: Network) -> None:
        self.count, self.names = network.num_nodes, network.names
        exact = {name: node for node, name in enumerate(network.names)}
        uses = Counter(map(plain, exact))
        self._loose = {plain(name): node for name, node in exact.items() if uses[plain(name)] == 1}
        self._schemes: list[Mapping[str, int]] = [exact, network._aliases or {}]
        self._numbers = {str(node): node for node in range(self.count)}

    def match(self, labels: Sequence[str], *, by_number: bool = False) -> Ints:
        """Each label's node, or -1."""
        labels = [" ".join(label.split()) for label in labels]
        schemes = [self._numbers] if by_number else self._schemes
        found = [[scheme.get(label, -1) for label in labels] for scheme in schemes]
        if not by_number:
            found.append([schemes[0].get(label, self._loosely(label)) for label in labels])
        return np.array(min(found, key=lambda nodes: nodes.count(-1)), np.int64)

    def has(self, label: str) -> bool:
        label = " ".join(label.split())
        return any(label in scheme for scheme in self._schemes) or self._loosely(label) >= 0

    def pair(self, heading: str) -> tuple[int, int] | None:
        """The source and the destination in a heading like `A->B`, `B<-A` or `from A to B`."""
        if self.has(heading):
            return None
        text = re.sub(r"(?i)^(from|to) |^\(|\)$|'(?=[,)])|(?<=[( ])'", "", heading[:200])
        for arrow in _ARROW.finditer(text):
            ends = text[: arrow.start()], text[arrow.end(1) :]
            if all(end[:1].isalnum() or end in self._schemes[0] for end in ends) and all(
                map(self.has, ends)
            ):
                src, dst = self.match(ends).tolist()
                back = re.search(r"(?i)^<[-=]*$|[\u2190\u21d0]|from", arrow[1].strip())
                if min(src, dst) >= 0:
                    return (dst, src) if back else (src, dst)
        return None

    def find(
        self,
        file: File,
        labels: Sequence[str],
        lines: Sequence[int | None],
        *,
        by_number: bool = False,
    ) -> Ints:
        nodes = self.match(labels, by_number=by_number)
        if (nodes < 0).any():
            label, line = labels[int(nodes.argmin())], lines[int(nodes.argmin())]
            near = get_close_matches(label[:100], self.names, n=1)
            hint = (
                f"did you mean {shown(near[0])}?"
                if near
                else f"it has {shown(self.names[0])} to {shown(self.names[-1])}"
            )
            raise file.error(f"the network has no node {shown(label)}; {hint}", line)
        return nodes

    def _loosely(self, label: str) -> int:
        """A number's signs matter: 1.5 and -15 are not 15."""
        whole = label.removesuffix(".0")
        if not any(map(str.isalpha, label)):
            return self._schemes[0].get(whole.lstrip("0") or whole[:1], -1)
        return self._loose.get(plain(label), -1)
