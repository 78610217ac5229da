"""The report, opened in headless Chromium."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture
def opened():
    """Opens a page, and fails afterwards if it complained or asked for another file."""
    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))

        def open_page(path):
            page = browser.new_page()
            for event in ["console", "pageerror", "dialog"]:
                page.on(event, lambda what: trouble.append(what))
            page.on("request", lambda asked: asked.url == path.as_uri() or trouble.append(asked))
            page.goto(path.as_uri())
            page.wait_for_selector("main")
            return page

        yield open_page
        browser.close()
    assert not trouble


def pictures(page):
    return page.eval_on_selector_all(
        "#gallery canvas", "all => all.map(canvas => canvas.toDataURL())"
    )


def test_the_controls_work_and_names_stay_text(command, tmp_path, opened):
    command("generate", "channels", "--size", "40x36x12", "-o", "ti.vti")
    image = (tmp_path / "ti.vti").read_text()
    assert "channel" in image
    escaped = HOSTILE.replace("<", "&lt;").replace(">", "&gt;")
    (tmp_path / "ti.vti").write_text(image.replace("channel", escaped))
    rows = "".join(f"10.5,20.5,{z}.5,{z // 6}\n" for z in range(12))
    (tmp_path / "wells.csv").write_text("x,y,z,facies\n" + rows)
    data = ["--ti", "ti.vti", "--hard", "wells.csv"]
    command("simulate", *data, "-n", 4, "--seed", 1, "-o", "out.gslib")
    command("report", "out.gslib", *data, "--title", f"</title>{HOSTILE}", "-o", "out.html")

    page = opened(tmp_path / "out.html")
    assert page.inner_text("h1") == page.title() == f"</title>{HOSTILE}"
    for place in ["section .key", "#maps", "table >> nth=0", "table >> nth=3", "details >> nth=0"]:
        assert f"1 ({HOSTILE})" in page.inner_text(place)
    assert page.locator("script").count() == 2
    assert "seed = 1" in page.inner_text("pre")

    seen = [pictures(page)]
    for change in [
        lambda: page.fill("#slice", "2"),
        lambda: page.select_option("#first", index=2),
        lambda: page.select_option("#view", index=1),
        lambda: page.uncheck("#wells"),
    ]:
        change()
        assert pictures(page) not in seen
        seen.append(pictures(page))


def test_a_picture_has_north_at_the_top(command, tmp_path, opened):
    north_east = np.zeros((20, 20), dtype=int)
    north_east[10:, 10:] = 1
    np.save(tmp_path / "ti.npy", north_east)
    command("report", "ti.npy", "--ti", "ti.npy", "-o", "out.html")
    page = opened(tmp_path / "out.html")
    top_right = page.eval_on_selector(
        "#gallery canvas",
        "canvas => [...canvas.getContext('2d').getImageData(canvas.width - 5, 5, 1, 1).data]",
    )
    assert top_right == [0xE6, 0x9F, 0x00, 255]
    assert page.locator("#slice").count() == 0


def test_a_continuous_property_has_its_own_curves(command, tmp_path, opened):
    for seed in range(3):
        command("generate", "ripples", "--size", "60x50", "--seed", seed, "-o", f"{seed}.gslib")
    command("report", "1.gslib", "2.gslib", "--ti", "0.gslib", "-o", "out.html")
    page = opened(tmp_path / "out.html")
    groups = ["Histogram", "Quantiles", "Variograms", "Connectivity"]
    assert page.locator("summary").all_inner_texts() == groups
    assert page.locator("#maps figcaption").all_inner_texts() == ["Mean", "Variance"]
