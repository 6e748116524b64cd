"""Run the tour in JupyterLab as a reader does: tour.py CHROMIUM ADDRESS [SCREENSHOT]."""

import re
import sys

from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 120_000
OUTPUT = ".jp-NotebookPanel .jp-OutputArea-output"


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.get_by_role("menuitem", name=item, exact=True).click()


def move_slider(page):
    slider = page.locator(f"{OUTPUT} input[type=range]").first
    picture = page.locator(OUTPUT).filter(has=page.locator("input[type=range]")).first.locator("svg").first
    slider.press("Home")
    before = picture.screenshot()
    slider.press("End")
    assert picture.screenshot() != before, "the slider changed nothing"


def run_tour(page, address):
    page.goto(address)
    # JupyterLab calls every kernel's state unknown until a cell has run.
    expect(page.get_by_text(re.compile(r"Go \(Onsager\) \| (Idle|Unknown)"))).to_be_visible()
    move_slider(page)  # works before any cell has run only if the notebook is trusted

    choose(page, "Edit", "Clear Outputs of All Cells")
    expect(page.locator(OUTPUT)).to_have_count(0)
    choose(page, "Run", "Run All Cells")
    prompts = page.locator(".jp-CodeCell .jp-InputPrompt")
    expect(prompts.last).to_have_text(f"[{prompts.count()}]:")
    expect(page.locator(f"{OUTPUT}[data-mime-type$='.stderr'], {OUTPUT}[data-mime-type$='.error']")).to_have_count(0)

    width = page.locator(f"{OUTPUT}.jp-RenderedImage img").first.evaluate("image => image.naturalWidth")
    assert width > 600, f"the plot is {width} pixels wide"
    move_slider(page)
    print("the plot is drawn and the slider moves")


with sync_playwright() as playwright:
    expect.set_options(timeout=PATIENCE_MS)
    browser = playwright.chromium.launch(executable_path=sys.argv[1], args=["--disable-background-networking"])
    # Tall, since JupyterLab renders only the cells in view.
    tab = browser.new_page(viewport={"width": 1200, "height": 9000})
    tab.set_default_timeout(PATIENCE_MS)
    try:
        run_tour(tab, sys.argv[2])
    finally:
        if len(sys.argv) > 3:
            tab.screenshot(path=sys.argv[3])
