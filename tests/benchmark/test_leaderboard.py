import csv
import itertools
import json
import shutil

import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy import stats

import te_gym
from te_gym.benchmark.leaderboard import statistics
from te_gym.benchmark.leaderboard.board import board_of
from te_gym.benchmark.leaderboard.publish import write_site
from te_gym.errors import InputError

HOSTILE = ["<script>", "=1+1|[a](b)*c*`d`\n# e", '"><img src=x onerror="alert(1)">', "{{ 7 * 7 }}$"]
TASKS = ("Allocation-Demo-v0", "=<b>mine</b>.yaml")


def submit(folder, method, scores, task=TASKS[0], **more):
    for seed, score in enumerate(scores):
        figures = {"score": score, "reward": 1.5 - score, "disturbance": score / 10}
        result = te_gym.Result(
            **{"te_gym": "0", "task": task, "fingerprint": "f", "synthetic": True, "split": "test"}
            | {"steps": 9, "method": method, "trained_on": None, "seed": seed, "command": method}
            | {"decision_seconds": len(method) * 2e-3, "mean": figures, "max": figures}
            | {"min": {"score": score / 2}}
            | more
        )
        result.save(folder / f"{len(list(folder.glob('*')))}.json")


@pytest.fixture
def results(tmp_path):
    (folder := tmp_path / "results").mkdir()
    for task in TASKS:
        submit(folder, "wide", [0.80, 0.90, 0.94], task)
        submit(folder, "steady", [0.92], task)
        submit(folder, "seer", [0.99], task, marks=["clairvoyant"])
        for place, name in enumerate(HOSTILE):
            submit(folder, name, [0.7 - place / 10], task)
    return folder


@pytest.mark.parametrize("shape", [(1, 2), (1, 3), (1, 7), (3, 2), (3, 7), (4, 3), (5, 5)])
def test_the_aggregates_are_rliables(shape):
    metrics = pytest.importorskip("rliable.metrics")
    ours, theirs = np.random.default_rng(0).random((2, *shape)) ** 3  # runs by tasks
    theirs[0] = ours[0] + np.resize([0, 1e-6], shape[1])  # ties, and near ties
    iqm = metrics.aggregate_iqm(ours)
    assert statistics.interquartile_mean(list(ours.T)).value == pytest.approx(iqm)
    chance = metrics.probability_of_improvement(ours, theirs)
    assert statistics.improvement(list(ours.T), list(theirs.T)).value == pytest.approx(chance)


def test_the_interquartile_means_interval_and_tasks_with_unequal_runs():
    iqm, random = pytest.importorskip("rliable.metrics").aggregate_iqm, np.random.default_rng(0)
    runs = random.random((5, 4))
    drawn = [iqm(np.take_along_axis(runs, i, 0)) for i in random.integers(5, size=(2000, 5, 4))]
    ends = statistics.interquartile_mean(list(runs.T))[1:]
    assert ends == pytest.approx(np.percentile(drawn, (2.5, 97.5)), abs=0.015)
    unequal = [runs[:1, 0], runs[:2, 1], runs[:3, 2]]
    repeated = np.transpose([np.resize(one, 6) for one in unequal])
    assert statistics.interquartile_mean(unequal).value == pytest.approx(iqm(repeated))


def test_the_interval_is_scipys_and_ignores_the_order_of_seeds():
    scores = np.random.default_rng(0).random(20)
    theirs = stats.bootstrap([scores], np.mean, method="percentile", random_state=0)
    assert statistics.mean(scores)[1:] == pytest.approx(theirs.confidence_interval, abs=0.01)
    assert statistics.mean(scores[::-1]) == statistics.mean(scores)


def test_improvement_is_mann_whitneys_and_a_profile_counts_runs():
    ours, theirs = np.random.default_rng(1).integers(5, size=(2, 3, 6)) / 5
    plain = stats.mannwhitneyu(ours, theirs, axis=1).statistic.mean() / 36
    assert statistics.improvement(list(ours), list(theirs)).value == pytest.approx(plain)
    shares = statistics.profile([np.array([0.2, 0.6]), np.array([0.9])], np.array([0, 0.5, 0.6, 1]))
    assert shares[0].tolist() == [1, 0.75, 0.5, 0]


@pytest.mark.parametrize("seed", range(5))
def test_ranks_part_two_methods_only_if_their_intervals_do(seed):
    random = np.random.default_rng(seed)
    estimates = [statistics.mean(random.random() + random.random(3) / 4) for _ in range(8)]
    ranked = zip(estimates, statistics.ranks(estimates), strict=True)
    for (a, (best_a, worst_a)), (b, (best_b, worst_b)) in itertools.permutations(ranked, 2):
        if a.low > b.high + 1e-4:
            assert (best_a < best_b, worst_a < worst_b) == (True, True)
        elif b.low <= a.high and a.low <= b.high:
            assert best_a < worst_b


def test_rows_ranks_and_marks(results):
    submit(results, "sly", [0.5, 1.0])
    sly = max(results.glob("*"), key=lambda path: int(path.stem))
    sly.write_text(json.dumps(json.loads(sly.read_text()) | {"marks": ["over-budget"]}))
    submit(results, "peeker", [1.0], split="train")
    board = board_of(results)
    rows = {row.method: row for row in board.tables[1].rows}
    assert [rows[name].rank for name in ("steady", "wide", "<script>")] == [(1, 2), (1, 2), (3, 3)]
    assert {row.method: row.marks for row in rows.values() if not row.rank} == {
        "peeker": ["train-split"],
        "seer": ["clairvoyant"],
        "sly": ["over-budget"],
    }
    wide = rows["wide"]
    assert (*wide.score, wide.worst, wide.disturbance) == pytest.approx(
        (0.88, 0.8, 0.94, 0.4, 0.088)
    )
    assert [one.method for one in board.panels[-1].standings] == ["steady", "wide", *HOSTILE]


def test_solvers_and_learners_with_under_three_trainings_have_no_rank(tmp_path):
    submit(tmp_path, "lp-all", [1.0])
    submit(tmp_path, "constant", [0.8])
    submit(tmp_path, "twice", [0.95, 0.97], kind="learned")
    submit(tmp_path, "ppo", [0.89, 0.9, 0.91])
    submit(tmp_path, "shortest-path", [0.7])
    write_site(tmp_path, tmp_path / ".site")
    with (tmp_path / ".site/leaderboard.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["method"], row["kind"], row["rank"], row["marks"]) for row in rows] == [
        ("lp-all", "solver", "", ""),
        ("twice", "learned", "", "provisional"),
        ("ppo", "general-rl", "1", ""),
        ("constant", "control", "2", ""),
        ("shortest-path", "rule", "3", ""),
    ]
    assert [float(row["gap_closed"]) for row in rows] == pytest.approx([1, 0.8, 0.5, 0, -0.5])


@pytest.mark.parametrize(("score", "warned"), [(0.98, False), (0.995, True), (1.0, True)])
def test_a_task_says_when_its_gap_is_too_small(score, warned, tmp_path):
    submit(tmp_path, "constant", [score])
    write_site(tmp_path, tmp_path / ".site")
    for name in ("index.html", "leaderboard.md"):
        assert ("too small to rank" in (tmp_path / ".site" / name).read_text("utf-8")) == warned


def test_critical_flow_is_ranked_on_its_reward(tmp_path):
    for method, score in ("restless", 0.9), ("calm", 0.8):  # their rewards are 0.6 and 0.7
        submit(tmp_path, method, [score], "CriticalFlow-Demo-v0")
    first = board_of(tmp_path).tables[0].rows[0]
    assert (first.method, first.rank, first.score.value) == ("calm", (1, 1), 0.8)


@pytest.mark.parametrize(
    ("rival", "more", "shown"),
    [(0.5, {}, True), (0.99, {}, False), (0.99, {"kind": "learned"}, False)],
)
def test_no_panel_puts_a_method_first_by_leaving_out_its_better(rival, more, shown, results):
    submit(results, "rival", [rival], **more)
    assert [panel.left_out for panel in board_of(results).panels] == [("rival",)] * shown


def test_another_version_of_a_task_has_a_table_of_its_own(results):
    submit(results, "steady", [0.1], fingerprint="g")
    titles = [table.title for table in board_of(results).tables]
    assert titles[1:] == ["Allocation-Demo-v0 (f)", "Allocation-Demo-v0 (g)"]


def test_every_corrupt_or_repeated_file_is_named(results, tmp_path):
    (results / "0.json").write_text((results / "0.json").read_text()[:-20])
    (results / "1.json").write_text((results / "1.json").read_text().replace("0.9,", "NaN,"))
    (results / "other.json").write_bytes(b"\xff[]")
    shutil.copy(results / "2.json", results / "copy.json")
    with pytest.raises(InputError) as caught:
        write_site(results, tmp_path / "site")
    named = [line.split(".json")[0] for line in str(caught.value).splitlines()]
    assert named == [str(results / name) for name in ("0", "1", "copy", "other")]
    assert not (tmp_path / "site").exists()


def test_submitted_text_stays_text_in_the_csv_and_the_markdown(results, tmp_path):
    write_site(results, tmp_path)
    with (tmp_path / "leaderboard.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["method"].removeprefix("'") for row in rows} >= set(HOSTILE)
    assert not [cell for row in rows for cell in row.values() if cell.startswith("=")]
    tokens = MarkdownIt().enable("table").parse((tmp_path / "leaderboard.md").read_text("utf-8"))
    pieces = [piece for token in tokens for piece in token.children or ()]
    assert {piece.type for piece in pieces} == {"text", "softbreak"}
    assert {piece.content for piece in pieces} >= {name.replace("\n", " ") for name in HOSTILE}


def test_the_site_is_a_pure_function_of_the_results(results, tmp_path):
    write_site(results, tmp_path / "a")
    for path in list(results.glob("*")):
        path.rename(results / f"{path.stem[::-1]}-renamed.json")
    write_site(results, tmp_path / "b")
    for name in ("index.html", "leaderboard.md", "leaderboard.csv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_the_page_in_a_browser(results, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not chromium:
        pytest.skip("needs chromium on the PATH")
    submit(results, "lp-all", [1.0])
    write_site(results, tmp_path)
    address, noise, requests = (tmp_path / "index.html").as_uri(), [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: noise.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        table = page.locator("#task-1 table")

        def sorted_by(heading):
            table.get_by_role("button", name=heading).click()
            return table.locator("tbody th").all_text_contents()

        by_score = ["seer", "steady", "wide", *HOSTILE]
        assert sorted_by("Score") == by_score
        assert sorted_by("Score") == by_score[::-1]
        assert list(map(len, sorted_by("Decision"))) == sorted(map(len, by_score))  # 8 ms, 12 ms
        assert [sorted_by("Rank")[-1] for _ in range(2)] == ["seer"] * 2
        assert sorted_by("Method")[-3:] == ["seer", "steady", "wide"]

        page.get_by_label("rule", exact=True).uncheck()
        assert page.locator("#task-2 tbody th:visible").all_text_contents() == ["lp-all"]
        page.get_by_label("rule", exact=True).check()
        assert page.locator("#task-2 tbody th:visible").count() == len(by_score) + 1

        assert page.locator("#task-1 h2").text_content() == TASKS[1]
        assert page.locator("script").count() == 1
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert (noise, requests) == ([], [address])
