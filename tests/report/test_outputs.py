import csv
import shlex
import shutil

import numpy as np
import pytest
from made_up import cell, results
from matplotlib.figure import Figure

import simbench
from simbench import report
from simbench.report.labels import command
from simbench.report.preparing import prepare

MARKUP = "<img src=x onerror=alert(1)>|$\\frac{$*b*"
FORMULA = '=HYPERLINK("x")'


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    report.write_report(
        results(
            cell("slow", "x", 0.2, fit_seconds=10.0),
            cell(MARKUP, "x", 0.3, fit_seconds=9.0),
            cell(FORMULA, "x", 0.4),
            cell("skipper", "x", np.nan, status="skipped", message="</script><b>\n@bold</b>"),
            cell("slow", "x", 0.7, link="../../tanh"),
        ),
        folder,
    )
    return folder


def test_names_stay_text(written):
    markdown, latex = (
        (written / f"leaderboard.{form}").read_text(encoding="utf-8") for form in ("md", "tex")
    )
    assert (
        r"&lt;img src=x onerror=alert(1)&gt;\|\$\\frac{\$\*b\*" in markdown and "<" not in markdown
    )
    assert r"\textbar{}\$\textbackslash{}frac\{\$" in latex and r"\toprule" in latex
    with (written / "leaderboard.csv").open(encoding="utf-8") as file:
        names = [row["estimator"] for row in csv.DictReader(file)]
    assert "'" + FORMULA in names and MARKUP in names
    assert (written / "plots/heatmap-tanh.pdf").read_bytes().startswith(b"%PDF")


def test_the_page_works_offline_in_a_browser(written):
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (browser_path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page(offline=True)
        trouble = []
        page.on("dialog", lambda dialog: trouble.append(dialog) or dialog.dismiss())
        page.on("pageerror", trouble.append)
        page.on(
            "request", lambda request: request.url.startswith("http") and trouble.append(request)
        )
        page.goto((written / "index.html").as_uri())
        page.select_option("#link", "gelu")
        section = page.locator("section:visible")
        assert section.count() == 1
        table = section.locator("table").first
        names = table.locator("tbody td:nth-child(2)")
        assert names.all_text_contents() == ["slow", MARKUP, FORMULA, "skipper"]
        table.get_by_role("button", name="fit (s)").click()
        assert names.all_text_contents() == [FORMULA, MARKUP, "slow", "skipper"]  # 9 before 10.
        table.get_by_role("button", name="fit (s)").click()
        assert names.all_text_contents() == ["slow", MARKUP, FORMULA, "skipper"]
        page.get_by_role("link", name="3.00†").click()
        story = page.locator("dialog")
        assert MARKUP in story.inner_text() and "adversary=x" in story.locator("code").inner_text()
        story.get_by_role("button", name="Close").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download as CSV").click()
        assert download.value.path().read_bytes() == (written / "leaderboard.csv").read_bytes()
        section.get_by_role("button", name="0.200").click()
        assert "adversary=x estimator=slow n=100" in section.locator("output").inner_text()
        assert page.locator("b").count() == 0 and page.locator("img[src=x]").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.select_option("#link", "../../tanh")
        assert "0.700" in page.locator("section:visible").inner_text()
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert not trouble


def test_a_command_names_a_file_without_quotes(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def fit(X, y):\n    return y @ X\n")
    cli("estimator=mine.py:fit", "n=90", "d=2", "trials=1", "debug=true")
    words = command(
        prepare(simbench.load_results("results")).rows.to_dict("records")[0], [0]
    ).split()
    assert "estimator=mine.py:fit" in words and "1 stored" in cli(*words[3:], "--dry-run")


def test_a_cells_command_reproduces_it(cli):
    cli(
        "estimator.mean=que",
        "noise=pareto",
        "noise.symmetric=true",
        "n=90",
        "d=2",
        "sigma=1e-5",
        "assumed_epsilon=null",
        "seed=3",
        "trials=3",
    )
    row = prepare(simbench.load_results("results")).rows.to_dict("records")[0]
    for seeds in ([3, 4, 5], [3, 5]):
        assert f"{len(seeds)} stored, 0 to run" in cli(
            *shlex.split(command(row, seeds))[3:], "--dry-run"
        )


def test_a_new_report_removes_its_old_plots_and_no_others(written, tmp_path):
    folder = shutil.copytree(written, tmp_path / "copy")
    (folder / "plots/heatmap-mine.png").write_text("mine")
    report.write_report(cell("a", "x", np.nan, status="skipped"), folder)
    assert [path.name for path in folder.glob("plots/*.p*")] == ["heatmap-mine.png"]


def test_merged_report_goes_to_the_last_folder(cli, tmp_path):
    for name in ("ols", "nls"):
        cli(f"estimator={name}", f"out={name}", "n=90", "d=2", "sigma=0")
    output = cli("report", "ols", "nls")
    assert "ols" in output and "shares a rank unless" in " ".join(output.split())
    assert (tmp_path / "nls/index.html").exists() and not (tmp_path / "ols/index.html").exists()


def lines_of(ax):
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    return dict(zip(legend, ax.get_lines(), strict=True))


def test_error_curve_shows_the_worst_case_the_floor_and_the_guide():
    sweep = [
        cell("a", attack, size * e, epsilon=e, floor=e / 2)
        for e in (0.01, 0.04)
        for attack, size in [("x", 2), ("y", 3)]
    ]
    ax = Figure().subplots()
    assert (
        report.plot_error_curve(
            results(*sweep, cell("a", "once", 1.0, epsilon=0.04, floor=0.02)), "epsilon", ax
        )
        is ax
    )
    drawn = {name: list(line.get_ydata()) for name, line in lines_of(ax).items()}
    assert drawn["a"] == pytest.approx([0.03, 0.12])  # `once` is not at every ε.
    assert drawn["floor"] == [0.005, 0.02] and drawn["σ√ε"] == pytest.approx([0.02, 0.04])


def test_strength_and_time_curves():
    texts = {s: f'{{"strength": {s}}}' for s in (1, 2)}
    strengths = results(
        *(
            cell("a", "x", s / 10, adversary_params=t, adversary_overrides=t)
            for s, t in texts.items()
        )
    )
    line = lines_of(report.plot_error_curve(strengths, "strength", Figure().subplots()))["a"]
    assert line.get_xydata().tolist() == [[1, 0.1], [2, 0.2]]
    sizes = results(*(cell("a", "x", 0.1, n=n, fit_seconds=n / 100) for n in (100, 400)))
    timed = lines_of(report.plot_time_curve(sizes, Figure().subplots()))["a"]
    assert timed.get_xydata().tolist() == [[500, 1], [2000, 4]]
    assert (timed.get_color(), timed.get_marker()) == (line.get_color(), line.get_marker())


def test_a_heatmap_shows_floors_and_refuses_to_pool():
    one = results(cell("a", "x", 0.15), cell("b", "x", 1.2))
    assert [text.get_text() for text in report.plot_heatmap(one, Figure().subplots()).texts] == [
        "1.5",
        "12",
    ]
    with pytest.raises(simbench.SimbenchError, match="differ in link"):
        report.plot_heatmap(results(one, cell("a", "x", 0.1, link="tanh")))
