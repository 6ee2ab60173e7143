import numpy as np
import pytest

import te_gym
from te_gym import oracles
from te_gym.errors import InputError

from cases import ALL_TASKS, CRITICAL_TASK, SMALL_TASK, TASKS, needs_data
from published import result_of

# A task whose fingerprint would change needs a new version in its name. Never edit a line here.
FINGERPRINTS = {
    "Allocation-ASN-v0": "00831a6688a35509",
    "Allocation-ASNFailures100-v0": "be5c7120f02c06cb",
    "Allocation-ASNFailures200-v0": "2c75bde2cf278c84",
    "Allocation-ASNFailures50-v0": "cb69d44b37588510",
    "Allocation-Abilene-v0": "e8d91c14995a3098",
    "Allocation-B4-v0": "9346964f59e8c454",
    "Allocation-Demo-v0": "64685dca2bf50685",
    "Allocation-Geant-v0": "a02509ee7375516e",
    "Allocation-GeantFailures-v0": "d2a29b8eac4ab0b4",
    "Allocation-GeantMLU-v0": "7c0410f80f513941",
    "Allocation-Kdl-v0": "84fa5ffce1a115f1",
    "Allocation-KdlMLU-v0": "8c5245b1c63c7c1a",
    "Allocation-PodAMLU-v0": "a10952c53bbd61a4",
    "Allocation-PodBMLU-v0": "d71a7fba0b726be0",
    "Allocation-UsCarrier-v0": "4227f98fe7ed7665",
    "Allocation-Volatile-v0": "47f7850c4ece23f4",
    "Allocation-Zoo-v0": "5a48f57e2165424d",
    "CriticalFlow-Abilene-v0": "de5475ffc34bf03e",
    "CriticalFlow-AbileneFailures-v0": "213c1f7e4f74d60b",
    "CriticalFlow-AbileneTight-v0": "3135bf57213606c0",
    "CriticalFlow-Cernet-v0": "c332f0cf60f930af",
    "CriticalFlow-Demo-v0": "db4b5fcabfcdfa86",
    "CriticalFlow-Geant-v0": "1703a3849a735b82",
    "CriticalFlow-Sprintlink-v0": "5617f1bcb2eefb8d",
    "CriticalFlow-Tiscali-v0": "2c21a264a465e6ed",
    "CriticalFlow-Volatile-v0": "57187893ce7055ec",
    "Endpoint-B4-v0": "42816ea7865d19a5",
    "Endpoint-Cogentco-v0": "ad622d9570f00d1b",
    "Endpoint-Deltacom-v0": "e9a202ad1c011b74",
    "Endpoint-DeltacomFailures2-v0": "6d4d1513ab870418",
    "Endpoint-DeltacomFailures5-v0": "2ec1f01599164cfe",
    "Endpoint-Demo-v0": "855f19d96d218a4d",
    "Local-Abilene-v0": "d4268d04c6ee0b32",
    "Local-Brain-v0": "0eb6d618ab26cd39",
    "Local-Zoo-v0": "983c39c5e4881216",
    "RangeRouting-Abilene-v0": "addfba26c4a41b54",
    "RangeRouting-Brain-v0": "040048d230a6b7b8",
    "RangeRouting-Cernet-v0": "bfaeb34145b892fe",
    "RangeRouting-Demo-v0": "9cc54e68d8605fb0",
    "RangeRouting-Geant-v0": "3ac6d025fa6a3fac",
    "RangeRouting-PodA-v0": "d11a0ff2d01e9e08",
    "RangeRouting-PodB-v0": "aa8ec8961682b7a3",
    "RangeRouting-Tiscali-v0": "ac3d01df58d1b75c",
    "RangeRouting-Zoo-v0": "7d3f8ee92beb9632",
}


@pytest.mark.parametrize("name", ALL_TASKS)
def test_a_task_is_frozen(name):
    assert te_gym.load_task(name).fingerprint == FINGERPRINTS[name]


def test_no_task_is_ever_withdrawn():
    assert te_gym.task_names() == sorted(FINGERPRINTS)


# The papers' own settings, on which a random choice scores above 0.90. The manual says so.
EASY = {"CriticalFlow-AbileneFailures-v0", "CriticalFlow-Sprintlink-v0"}


@pytest.mark.parametrize("name", TASKS)
def test_a_task_tells_methods_apart_and_owns_up_to_synthetic_traffic(name):
    task = te_gym.load_task(name)
    plain = ["ecmp"] if task.environment == "CriticalFlow-v0" else ["shortest-path", "even-split"]
    rows = filter(None, (result_of(name, m) for m in plain + ["random"] * (name not in EASY)))
    for row in rows:
        start = te_gym.evaluate(task, row.method, steps=12)
        assert start.fingerprint == row.fingerprint
        assert row.min["score"] - 1e-6 <= start.mean["score"] <= row.max["score"] + 1e-6
        assert row.mean["score"] <= 0.90, row.method
    assert start.synthetic == ("synthetic" in task.description)


@needs_data
@pytest.mark.parametrize(
    ("name", "data", "scale"), [("Abilene", "abilene", 25), ("Geant", "geant", 6)]
)
def test_measured_tasks_scale_the_trace(name, data, scale):
    scaled, plain = te_gym.load_task(f"Allocation-{name}-v0").scenario, te_gym.load_scenario(data)
    np.testing.assert_allclose(scaled.demand(700), scale * plain.demand(700))
    assert scaled.split_at == plain.split_at


def from_text(folder, text, encoding="utf-8"):
    (folder / "task.yaml").write_bytes(text.encode(encoding))
    return te_gym.load_task(folder / "task.yaml")


def test_whatever_could_move_a_score_moves_the_fingerprint(tmp_path):
    extras = [
        "",
        "k: 3",
        "paths: disjoint",
        "split_at: [40, 50]",
        "load: {scale: 1.001}",
        "failures: {links: 1}",
        "failures: {links: 1, seed: 1}",
        "failures: {links: 1, loss: 0.5}",
        "perturbation: {temporal: 2}",
        "perturbation: {spatial: 0.6}",
        "options: {objective: mlu}",
        "options: {objective: latency}",
        "options: {objective: latency, penalty: 0.2}",
    ]
    prints = [from_text(tmp_path, SMALL_TASK + extra).fingerprint for extra in extras]
    assert len(set(prints)) == len(extras)
    same = "description: Other words\nk: 4\nload: {scale: 1}\noptions: {objective: flow}"
    assert from_text(tmp_path, SMALL_TASK + same).fingerprint == prints[0]


def test_a_stored_oblivious_routing_is_the_default_and_is_fingerprinted(tmp_path):
    np.save(tmp_path / "mine.npy", np.eye(4)[np.zeros(132, int)])
    plain, stored = (from_text(tmp_path, CRITICAL_TASK + x) for x in ("", "oblivious: mine.npy"))
    assert plain.fingerprint != stored.fingerprint
    observation = te_gym.envs.CriticalFlowEnv(stored.scenario).reset()[0]
    assert (observation["previous_splits"][:, 0] == 1).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read"),
        (b"", "not a .npy file"),
        (b"0.5,0.5", "not a .npy file"),
        (np.array([print]), "not a .npy file of numbers"),
        (np.ones((3, 4)), r"shape \(3, 4\); expected \(132, 4\)"),
        (np.full((132, 4), np.nan), "NaN"),
    ],
)
def test_a_bad_stored_routing_is_named(content, cause, tmp_path):
    if isinstance(content, bytes):
        (tmp_path / "mine.npy").write_bytes(content)
    elif content is not None:
        np.save(tmp_path / "mine.npy", content)
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, CRITICAL_TASK + "oblivious: mine.npy").scenario  # noqa: B018


def test_a_task_file_can_place_its_splits(tmp_path):
    scenario = from_text(tmp_path, SMALL_TASK + "split_at: [50, 55]\nload: {scale: 2}").scenario
    assert (scenario.steps("validation"), scenario.steps("test")) == (range(50, 55), range(55, 60))
    with pytest.raises(InputError, match="first test step must be a whole number from 50 to 60"):
        from_text(tmp_path, SMALL_TASK + "split_at: [50, 61]").scenario  # noqa: B018


def test_a_task_file_can_calibrate_its_load(tmp_path):
    scenario = from_text(tmp_path, SMALL_TASK.replace("60", "40") + "load: {mlu: 0.8}").scenario
    mlus = [oracles.optimum(scenario, scenario.demand(t), "mlu").value for t in range(28)]
    assert np.mean(mlus) == pytest.approx(0.8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_task_file_may_come_from_windows(encoding, tmp_path):
    text = (SMALL_TASK + "description: Łódź <b>\n").replace("\n", "\r\n")
    assert from_text(tmp_path, text, encoding).description == "Łódź <b>"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected keys and values"),
        ("environment: Allocation-v0", "give a network, or else a family"),
        (
            SMALL_TASK.replace("network", "netwrok"),
            "line 3: unknown key 'netwrok'; did you mean 'network'",
        ),
        (SMALL_TASK.replace("version: 1", "version: 2"), "version 2 needs a newer TE Gym"),
        (SMALL_TASK.replace("total", "swing"), "the heavy-tailed model has no 'swing'"),
        (SMALL_TASK + "k: 2\nk: 3", "line 6: 'k' is given twice"),
        (SMALL_TASK.replace("polska", "polsk"), "line 3: .*did you mean 'sndlib/polska'"),
        (SMALL_TASK.replace("-tailed", "tail"), "line 4: traffic.model: .*mean 'heavy-tailed'"),
        (SMALL_TASK + "options:\n  gap: 0\n  penalti: 1", "line 7: .*did you mean 'penalty'"),
        (SMALL_TASK + "paths: shortset", "line 5: paths: .*did you mean 'shortest'"),
        (SMALL_TASK + "load: 2", "line 5: load: expected keys and values"),
        (SMALL_TASK + "k: " + "[" * 99, "line 5: more than the limit of 32"),
        (SMALL_TASK + "k: &a [1]\ncore: [" + "*a, " * 20 + "]", "limit of 16 aliases"),
        (SMALL_TASK + "k: [1", "line 5"),
        (SMALL_TASK + "k: 0", "k: input should be greater than 0"),
        (SMALL_TASK + "k: yes", "k: .*not true or false"),
        (SMALL_TASK + "load: {scale: .nan}", "load.scale: .*finite"),
        (SMALL_TASK + "load: {scale: 2, mlu: 1}", "load: give exactly one"),
        (SMALL_TASK + "options: {objective: delay}", "options.objective: .*flow, latency"),
        (SMALL_TASK + "options: {max_flows: 3}", "unknown key 'options.max_flows'"),
        (CRITICAL_TASK.replace("10}", "-1}"), "options.max_flows: .*greater than or equal to 0"),
        (SMALL_TASK + "k: !!python/object/apply:os.getpid []", "line 5: could not determine"),
    ],
)
def test_a_bad_task_file_is_one_line_with_its_name(text, cause, tmp_path):
    with pytest.raises(InputError, match=rf"^\S*task\.yaml.*{cause}.*$"):
        from_text(tmp_path, text)


def test_a_task_is_found_by_any_of_its_names():
    task = te_gym.load_task("Allocation-Demo-v0")
    for name in (task, task.name, f"TEGym/{task.name}", f"te_gym:TEGym/{task.name}"):
        assert te_gym.parallel_env(name).scenario is task.scenario
    assert te_gym.parallel_env("te_gym:TEGym/Allocation-v0", scenario=task.scenario).possible_agents


def test_an_unknown_task_gets_the_nearest_name():
    for find in (te_gym.load_task, te_gym.parallel_env):
        with pytest.raises(InputError, match="did you mean 'Allocation-Abilene-v0'"):
            find("Allocation-Abiline-v0")


def test_a_task_file_can_say_that_its_files_are_synthetic(tmp_path):
    np.save(tmp_path / "made.npy", np.random.default_rng(0).random((10, 12, 12)))
    text = (
        "environment: Allocation-v0\nnetwork: sndlib/polska\ntraffic: made.npy\nload: {scale: 2}\n"
    )
    plain, said = (
        te_gym.evaluate(from_text(tmp_path, text + more), "even-split")
        for more in ("", "synthetic: true")
    )
    assert (plain.synthetic, said.synthetic) == (False, True)
    assert (plain.mean, plain.fingerprint) == (said.mean, said.fingerprint)
    assert from_text(tmp_path, SMALL_TASK + "synthetic: false").scenario.traffic.synthetic
