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
        figures = {"score": score, "disturbance": score / 10}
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


def test_the_interquartile_mean_is_a_trimmed_mean_in_which_tasks_count_alike():
    runs = np.random.default_rng(0).random((4, 3))
    plain = stats.trim_mean(runs.ravel(), 0.25)
    assert statistics.interquartile_mean(list(runs)).value == pytest.approx(plain)
    doubled = [np.tile(runs[0], 2), *runs[1:]]
    assert statistics.interquartile_mean(doubled).value == pytest.approx(plain)


def test_the_interval_is_scipys_and_ignores_the_order_of_seeds():
    scores = np.random.default_rng(0).random(20)
    theirs = stats.bootstrap([scores], np.mean, method="percentile", random_state=0)
    assert statistics.mean(scores)[1:] == pytest.approx(theirs.confidence_interval, abs=0.01)
    assert statistics.mean(scores[::-1]) == statistics.mean(scores)


def test_improvement_is_mann_whitneys_and_a_profile_counts_runs():
    ours, theirs = np.random.default_rng(1).integers(5, size=(2, 3, 6)) / 5
    plain = stats.mannwhitneyu(ours, theirs, axis=1).statistic.mean() / 36
    assert statistics.improvement(list(ours), list(theirs)).value == pytest.approx(plain)
    shares = statistics.profile([np.array([0.2, 0.6]), np.array([0.9])], np.array([0, 0.5, 0.7, 1]))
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

        assert page.locator("#task-1 h2").text_content() == TASKS[1]
        assert page.locator("script").count() == 1
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert (noise, requests) == ([], [address])
