"""The recipe behind `envs_configs/families/zoo.yaml`."""

import json
import re

import networkx as nx

from te_gym.scenarios import topologies

# Our other tasks' networks, as their names begin in topohub.
TAKEN = ("abilene", "brain", "cernet", "geant", "nobel-germany", "polska", "sprint", "tiscali")


def core(name):
    document = json.loads((topologies._ROOT / f"{name}.json").read_bytes())
    graph = nx.Graph([(edge["source"], edge["target"]) for edge in document["edges"]])
    return nx.k_core(graph, 2)


def zoo():
    real = [name for name in topologies.names() if name.startswith(("sndlib/", "topozoo/"))]
    cores = {name: core(name) for name in real}
    seen = [cores[name] for name in real if name.split("/")[1].lower().startswith(TAKEN)]
    chosen = {}
    for name, graph in cores.items():
        stem = re.sub(r"(jul|jan|feb|aug|apr)?\d{4,}$", "", name.split("/")[1].lower())
        fits = 8 <= len(graph) <= 25 and graph.number_of_edges() > len(graph)
        new = stem not in chosen and not stem.startswith(TAKEN)
        if (
            fits
            and new
            and nx.is_connected(graph)
            and not any(nx.is_isomorphic(graph, x) for x in seen)
        ):
            chosen[stem] = name
            seen.append(graph)
    names = sorted(chosen.values(), key=lambda n: (len(cores[n]), cores[n].number_of_edges(), n))
    test, validation = names[2::5], names[4::10]
    return {
        "train": [n for n in names if n not in test + validation],
        "validation": validation,
        "test": test,
    }
