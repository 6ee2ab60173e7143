"""Where the catalogue's files are published, pinned by commit and checksum."""

from datetime import datetime, timedelta

from te_gym.scenarios.download import Source

_CFR_RL = "jrayzhang6/CFR-RL/0ab3288a8571c8e196caa376496451621358f01a"
_TEAL = "harvard-cns/teal/8076c9924bbfd37542b22717c20911c0d4419d00"
_NCFLOW = "netcontract/ncflow/9879bb1c36637acea2692c81c628f6c81a375d7c"
_TSINGHUA = "THU-INSC-NAD/Traffic-Matrix-Prediction/3f30e5825692d6683ed38b6089809b66e95110b1"
_TOTEM_DOMAIN = "GuetYe/DRL-M4MR/77a3924832c0c4075aa3428883a27ea4b1d5eab5"
_IGEN = "KFCDeveloper/ML4SysReproduceProjects/005b2fc871432166241b728ba898fee6af92e8da"
_PODS = "FIGRET/figret/5e117d840cb9bd2875f6ed9779767e8785b1a869/Data/Facebook_pod_"
_TOTEM_TRAFFIC = (
    "oraika0/RL-based-traffic-engineering-Sim2Real/9c4c560f03f07256f5e0a38e74200e4f01cd56b6"
    "/dataset/geant_traffic/traffic_generator/traffic-matrices"
)


def _file(path: str, sha256: str) -> Source:
    return Source((path,), sha256)


def _pod_traffic(pod: str, *sha256: str) -> tuple[Source, ...]:
    names = "train/1", "train/2", "train/3", "train/4", "test/5"
    return tuple(
        _file(f"{_PODS}{pod}/{name}.hist", one) for name, one in zip(names, sha256, strict=True)
    )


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
POD_A = _file(
    f"{_PODS}a/Facebook_pod_a.json",
    "bc4472b8e3e5aab4f85a4f3239f7f9f8c7d310286cb1ebe4d3abcd39fe5a2510",
)
POD_A_TRAFFIC = _pod_traffic(
    "a",
    "a18304ad4ec45cd8fd024aeafa24fb7e2c88baba22b2796e4a6ccaa20fc7aed9",
    "f9b6c9ce7904a62d04db7d4fd792de2f46a7a9f6bda2c017e7e2aaadc51a36d8",
    "ba70628efc0395a801028cfff4df3254214712eddbaea7c39863d8f38c967b7b",
    "335a7b6fb83b388c6b3db7db1bb58ccf16d1ca3e1bad2b6ba28f4aa7176a4e37",
    "7e29ac02dc0f35359e96fee934cff8ea88536a073aab87652b6ffd426d42b4e1",
)
POD_B = _file(
    f"{_PODS}b/Facebook_pod_b.json",
    "98aea7587d00e27d1e6c6308e8067fa8e14b98819b34f03dfed40533ed2abc87",
)
POD_B_TRAFFIC = _pod_traffic(
    "b",
    "ac590c46f161b785dd2d96657aecb1e3b8b8a895c524c9dd3886a4632c1f3c4d",
    "7f7a307d87e7f7cd367b5b2ae59ce43a3381891de1b43dbadc23182082f6aedd",
    "d6ab894d95f1939df19487cc5f3d20c60b4ed6074a92b1986460056860ec6d5b",
    "cb882ccc61c80d1e8ae8a48a7d726254e25ec81262853c4b33b46410d2a99dc4",
    "355065f398a2d11bd2390c2d616bd68cb95a7f01bcd5a5a0b6045858113cab95",
)
