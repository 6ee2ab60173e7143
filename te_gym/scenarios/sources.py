"""Where the catalogue's files are published, pinned by commit and checksum."""

from datetime import datetime, timedelta

from te_gym.scenarios.download import Source

_CFR_RL = "jrayzhang6/CFR-RL/0ab3288a8571c8e196caa376496451621358f01a"
_TEAL = "harvard-cns/teal/8076c9924bbfd37542b22717c20911c0d4419d00"
_NCFLOW = "netcontract/ncflow/9879bb1c36637acea2692c81c628f6c81a375d7c"
_TSINGHUA = "THU-INSC-NAD/Traffic-Matrix-Prediction/3f30e5825692d6683ed38b6089809b66e95110b1"
_TOTEM_DOMAIN = "GuetYe/DRL-M4MR/77a3924832c0c4075aa3428883a27ea4b1d5eab5"
_IGEN = "KFCDeveloper/ML4SysReproduceProjects/005b2fc871432166241b728ba898fee6af92e8da"
_TOTEM_TRAFFIC = (
    "oraika0/RL-based-traffic-engineering-Sim2Real/9c4c560f03f07256f5e0a38e74200e4f01cd56b6"
    "/dataset/geant_traffic/traffic_generator/traffic-matrices"
)


def _file(path: str, sha256: str) -> Source:
    return Source((path,), sha256)


ABILENE_LINKS = _file(
    f"{_CFR_RL}/data/Abilene", "4b511e170477ca3d5bcf4014917402ecbb3227e3ab3e2c665334376d49b91ea6"
)
ABILENE_WEEK_1 = _file(
    f"{_CFR_RL}/data/AbileneTM", "82d537e0e4081ef39675a2c0cb997881fcdf5537de369dd3403c87f65b977737"
)
ABILENE_WEEK_2 = _file(
    f"{_CFR_RL}/data/AbileneTM2", "8606656d56e842683195eaa1a24b76c9ee337e0ed934ffa0512c26ecc28ed5d0"
)
SPRINTLINK = _file(
    f"{_CFR_RL}/data/Sprintlink", "8c17876e0ececfc121f03a6da3d4f34809c2c033ddcdbb7c4f1d9063e03922cd"
)
TISCALI = _file(
    f"{_CFR_RL}/data/Tiscali", "c97633354f7ecb167f33902ab291835e79ae4965e37b6496b6e7c0c49c661d94"
)
CERNET = _file(
    f"{_TSINGHUA}/CERNET/cernet.topo",
    "0a80e3adae8115fed4516e54926d466c9aff9ed8759ac4b5e84dd36a8b535e25",
)
B4 = _file(
    f"{_TEAL}/topologies/B4.json",
    "d30dd2f2c29ece5b88b7b3302ebbcdc0b2e72792df5a6b45006ddb73c85485cf",
)
USCARRIER = _file(
    f"{_TEAL}/topologies/UsCarrier.json",
    "e2d4d448640d123d9821651b03be74b4cdb00103633a3c924721aaaad7401cbb",
)
KDL = _file(
    f"{_TEAL}/topologies/Kdl.json",
    "03cf7cc55b87943e5173275542ffc14895cad6218ad43d200a26376136ac245c",
)
ASN = _file(
    f"{_TEAL}/topologies/ASN2k.json",
    "9d6cdb72959950d256c96d9b86bebcaf2e5da4db9977b1b05524bd608ccd38e5",
)
DELTACOM = _file(
    f"{_NCFLOW}/topologies/topology-zoo/Deltacom.graphml",
    "3fbfc57e17520fdd7f28b62a2a7c39f16a1e07f16a7192983d695253c2153465",
)
COGENTCO = _file(
    f"{_NCFLOW}/topologies/topology-zoo/Cogentco.graphml",
    "fca525c7484c1044feb09add79fec0861d4b234622e5d07b7d202470ad0a09ca",
)
GEANT_LINKS = _file(
    f"{_TOTEM_DOMAIN}/mininet/topologies/topology-anonymised.xml",
    "3c14b7dcc55c012984cb3094673e9a19fcd56e199b6adc818fe59bb2240c7d48",
)
GEANT_CAPACITIES = _file(
    f"{_IGEN}/networking_envs/data/zoo_topologies/geant-20041125.gml",
    "53c9299420fda6874a857b6a7223595047cc796f654278017cc5f7f4ddfe5151",
)
GEANT_TRAFFIC = Source(
    tuple(
        f"{_TOTEM_TRAFFIC}/IntraTM-{time:%Y-%m-%d-%H-%M}.xml"
        for time in (datetime(2005, 1, 1, 0, 30) + timedelta(minutes=15 * i) for i in range(1344))
    ),
    "d37a7fa5c9fcd247cff2fec0d683a20e15f4bfb7b22d69f543a3e4164bbfcf4c",
)
