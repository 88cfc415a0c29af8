import shutil

from playwright.sync_api import expect
from running import TASKS

from restoration.engine.samples import sample_of


def test_a_card_is_grouped_and_run_although_its_tab_is_closed(visit, app, tmp_path):
    for turn in "ab":
        for path in sample_of(TASKS["hdr"]).inputs[1:4]:
            shutil.copy(path, tmp_path / f"{turn}-{path.name}")

    def opened():
        tab = visit(f"{app}/batch")
        box = tab.page.get_by_label("Folder to work on")
        box.fill(str(tmp_path))
        box.press("Enter")
        return tab

    first = opened()
    first.press("Run 2 sets")
    expect(first.page.get_by_text("Writing into")).to_be_visible()
    first.page.close()
    page = opened()
    expect(page.page.get_by_text("Results and summary.csv")).to_be_visible(timeout=120_000)
    assert len(list(tmp_path.glob("restored/*/tonemapped.jpg"))) == 2
