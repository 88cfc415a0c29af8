import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE


def test_the_lab_opens_on_an_example_and_solves_an_upload(visit, app, tmp_path):
    lab = visit(f"{app}/lab")
    page, table = lab.page, lab.page.locator("table.scores")
    expect(table).to_contain_text("Automatic", timeout=PATIENCE)
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    page.get_by_role("tab", name="By iteration").click()
    expect(page.get_by_text("PSNR in dB")).to_be_visible()
    page.get_by_role("tab", name="Scores").click()

    page.get_by_role("combobox", name="Problem").click()
    page.get_by_role("option", name="Generated matrix").click()
    page.get_by_role("slider", name="Rows").press("End")
    page.get_by_role("slider", name="Columns").press("End")
    page.wait_for_timeout(1000)  # the page has then heard of both sliders
    lab.press("Stop")
    expect(page.get_by_role("button", name="Run again")).to_be_visible()
    expect(page.get_by_role("button", name="Matrices")).to_be_disabled()

    page.get_by_role("combobox", name="Problem").click()
    page.get_by_role("option", name="Your own matrix").click()
    truth = np.outer(np.linspace(1, 2, 40), np.linspace(1, 3, 30))
    matrix = truth.copy()
    matrix[3, 4], matrix[5, 6] = 100, np.nan
    np.save(tmp_path / "mine.npy", matrix)
    lab.offer([tmp_path / "mine.npy"])
    expect(table).to_contain_text("Median residual", timeout=PATIENCE)
    with page.expect_download() as arrival:
        page.get_by_role("button", name="Matrices").click()
    with np.load(arrival.value.path()) as arrays:
        assert np.allclose(arrays["auto_low_rank"], truth, rtol=0.01)

    rows = [",".join(map(str, [101 + 3 * at + at % 2, *row])) for at, row in enumerate(truth)]
    (tmp_path / "ids.csv").write_text("\n".join(["id no," + ",".join("x" * 30), *rows]))
    lab.offer([tmp_path / "ids.csv"])
    expect(table).to_be_hidden()
    lab.press("Leave the column out")
    page.reload()
    expect(page.get_by_text("40×30.")).to_be_visible(timeout=PATIENCE)

    (tmp_path / "broken.npy").write_text("not an array")
    lab.offer([tmp_path / "broken.npy"])
    expect(page.locator(".notice.error")).to_contain_text("broken.npy is not a NumPy")
    expect(table).to_be_hidden()
