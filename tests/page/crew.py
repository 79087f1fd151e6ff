"""What a crew does with its thumbs."""

import shutil

PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True, "is_mobile": True}
SMALL_PHONE = {**PHONE, "viewport": {"width": 340, "height": 600}}
LAPTOP = {"viewport": {"width": 1280, "height": 760}}
TABS = ("Map", "3D", "Trees", "Scans", "Drive", "Site")


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


def launch(playwright):
    # Without a graphics card, emulating one costs more than the page does.
    return playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-gpu"])


def open_tab(page, name):
    page.locator("#tabs a", has_text=name).click()
    page.locator("#tabs a[aria-current]", has_text=name).wait_for()


def press(within, name):
    within.get_by_role("button", name=name).click()


def tap_map(page, x, y):
    """Tap these coordinates of the site."""
    left, top = page.evaluate(
        """async ([x, y]) => {
            const { map } = await import("/map/map.js");
            map.getContainer().scrollIntoView({ block: "nearest" });
            const corner = map.getContainer().getBoundingClientRect();
            const point = map.latLngToContainerPoint([y, x]);
            return [corner.left + point.x, corner.top + point.y];
        }""",
        [float(x), float(y)],
    )
    page.mouse.click(left, top)


def hide_gaps(page):
    """Their letters would take a tap that is meant for the ground under them."""
    settle(page)
    page.get_by_label("Map layer").select_option("canopy")


def settle(page):
    """Wait until the map is drawn and nothing in sight is being worked out."""
    page.locator(".leaflet-image-layer").first.wait_for(state="attached")
    while (spinner := page.locator(".spinner:visible")).count():
        spinner.first.wait_for(state="detached")
