"""GraphML, as the Topology Zoo and networkx write it."""

from te_gym.formats.markup import Element
from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.text import File


def read_network(file: File, root: Element) -> RawNetwork:
    graphs, keys = list(root.all("graph")), list(root.all("key"))
    if len(graphs) != 1:
        raise file.error(f"expected one graph, and found {len(graphs)}", root.line)
    names = {key.attributes.get("id"): key.attributes.get("attr.name") for key in keys}

    def described(element: Element) -> dict[str | None, str | None]:
        own = (key for key in keys if key.attributes.get("for", "all") in (element.tag, "all"))
        given = {names[key.attributes.get("id")]: key.value("default") for key in own}
        for data in element.all("data"):
            key = data.attributes.get("key")
            given[names.get(key) or key] = data.text
        return given

    raw = RawNetwork(
        file, graphs[0].attributes.get("edgedefault", "directed").lower() == "directed"
    )
    for node in graphs[0].all("node"):
        raw.add_described_node(node.attributes.get("id"), node.line, described(node))
    raw.sort_numbered_nodes()
    for edge in graphs[0].all("edge"):
        if (edge.attributes.get("directed", str(raw.directed)).lower() == "true") != raw.directed:
            raise file.error("one-way and two-way edges cannot be mixed", edge.line)
        ends = edge.attributes.get("source"), edge.attributes.get("target")
        raw.add_described_link(edge.line, *ends, described(edge))
    return raw
