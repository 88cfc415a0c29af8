import shutil

from playwright.sync_api import expect

from restoration.runs.samples import sample_of
from restoration.runs.table import TASKS


def test_a_card_is_grouped_and_run(visit, app, tmp_path):
    for turn in "ab":
        for path in sample_of(TASKS["hdr"]).inputs[1:4]:
            shutil.copy(path, tmp_path / f"{turn}-{path.name}")
    page = visit(f"{app}/batch")
    box = page.page.get_by_label("Folder to work on")
    box.fill(str(tmp_path))
    box.press("Enter")
    page.press("Run 2 sets")
    expect(page.page.get_by_text("Results and summary.csv")).to_be_visible(timeout=120_000)
    assert len(list(tmp_path.glob("restored/*/tonemapped.jpg"))) == 2
