"""Both pages in a real browser, driven by keys and the pointer."""

import time
from collections.abc import Callable
from typing import Any, ClassVar

from browser import open_browser, set_screen
from harness import MARKUP, ROOT, SIR, Case, sir_peak, sis_prevalence
from picture import Picture

END_KEY, SELECT_ALL = "\ue010", "\ue009a\ue000"

# The texts of a figure that overlap another, or stick out of it.
CLASHES = """
const found = [];
for (const svg of document.querySelectorAll("figure:not(.diagram) svg")) {
  const edge = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  texts.forEach(([text, a], i) => {
    if (a.left < edge.left - 1 || a.right > edge.right + 1) found.push([text]);
    for (const [other, b] of texts.slice(i + 1)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      if (across > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3) found.push([text, other]);
    }
  });
}
return found;
"""


class Pages(Case):
    browser: ClassVar[Any]

    @classmethod
    def setUpClass(cls) -> None:
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def setUp(self) -> None:
        super().setUp()
        set_screen(self.browser, 1400, 900)

    def tearDown(self) -> None:
        self.browser.get("about:blank")
        faults = [entry["message"] for entry in self.browser.get_log("browser") if entry["source"] != "network"]
        self.assertEqual(faults, [])

    def find(self, selector: str) -> Any:
        return self.browser.find_element("css selector", selector)

    def read_property(self, selector: str, name: str = "textContent") -> str:
        """In one step, since the page may replace an element between two."""
        script = "return document.querySelector(arguments[0])?.[arguments[1]] ?? ''"
        return str(self.browser.execute_script(script, selector, name))

    def until(self, holds: Callable[[], object]) -> None:
        deadline = time.monotonic() + 30
        while not holds():
            self.assertLess(
                time.monotonic(), deadline, self.read_property("#problem") + self.read_property("#headline")
            )
            time.sleep(0.05)

    def expect_r0(self, text: str) -> None:
        self.until(lambda: self.read_property('[data-key="r0"] .value') == text)

    def open_live(self, model: str) -> None:
        self.browser.get(self.serve(self.save(model)).url)
        self.until(lambda: self.read_property("#curves > figure > svg") and not self.read_property(".stale"))

    def type_value(self, name: str, text: str) -> None:
        self.find(f'[data-name="{name}"] [type="number"]').send_keys(SELECT_ALL, text)

    def drawn_peak(self) -> float:
        return max(y for _, y in Picture(self.read_property("#curves svg", "outerHTML")).panels[0].curve("I"))

    def test_a_slider_moves_r0_the_curve_the_portrait_and_the_words(self) -> None:
        self.open_live(SIR)
        self.expect_r0("3")
        self.find('[data-name="beta"] [type="range"]').send_keys(END_KEY)
        self.expect_r0("10")
        self.assertEqual(self.read_property('[data-name="beta"] [type="number"]', "value"), "1")
        self.assertAlmostEqual(self.drawn_peak(), sir_peak(10), delta=0.3)
        portrait = Picture(self.read_property("#phase svg", "outerHTML")).panels[0]
        self.assertAlmostEqual(portrait.curve("dI/dt = 0")[0][0], 100, delta=0.3)
        self.until(lambda: "R0 = 10" in self.read_property("#analysis"))

        self.type_value("gamma", "0.4")
        self.expect_r0("2.5")
        self.assertAlmostEqual(self.drawn_peak(), sir_peak(2.5), delta=0.3)
        self.assertIn("set=gamma%3D0.4", self.read_property("#download", "href"))
        self.find("#reset").click()
        self.expect_r0("3")

    def test_a_save_reloads_and_a_broken_one_keeps_the_picture(self) -> None:
        self.open_live(SIR)
        self.type_value("gamma", "0.2")
        self.expect_r0("1.5")
        self.save(SIR.replace("0.3", "0.8"))
        self.expect_r0("4")

        self.save(SIR.replace("gamma*I", "gama*I"))
        self.until(self.find("#problem").is_displayed)
        self.assertIn("model.epi:4:21: error[E110]", self.read_property("#problem"))
        self.assertAlmostEqual(self.drawn_peak(), sir_peak(4), delta=0.3)

        # An edit of the parameter itself wins over its slider.
        self.save(SIR.replace("gamma = 0.1", "gamma = 0.05"))
        self.expect_r0("6")
        self.assertFalse(self.find("#problem").is_displayed())

    def test_a_run_that_fails_says_why_and_keeps_the_picture(self) -> None:
        self.open_live(SIR + "param k = 0\nstate x = 1\nx' = k*x^2")
        self.type_value("k", "1")
        self.until(lambda: "error[E50" in self.read_property("#problem"))
        self.assertAlmostEqual(self.drawn_peak(), sir_peak(3), delta=0.3)
        self.type_value("k", "0")
        self.until(lambda: not self.find("#problem").is_displayed())

    def test_the_picker_changes_the_scenario(self) -> None:
        self.open_live(SIR + "scenario slow {\nparam beta = 0.2\n}")
        self.find('#scenario [value="slow"]').click()
        self.expect_r0("2")
        self.assertEqual(self.read_property('[data-name="beta"] [type="number"]', "value"), "0.2")

    def test_the_pointer_shows_values(self) -> None:
        self.open_live("use sis\nparam beta = 0.3, gamma = 0.1, size = 1000, I0 = 10\ntime 0 to 40")
        panel = Picture(self.read_property("#curves svg", "outerHTML")).panels[0]
        corner = self.find("#curves svg").rect
        left, bottom, right, top = panel.box
        pointer = {"type": "mouseMoved", "x": corner["x"] + (left + right) / 2, "y": corner["y"] + (top + bottom) / 2}
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", pointer)
        self.until(self.find("#readout").is_displayed)
        t = float(self.read_property("#readout strong").removeprefix("t = "))
        self.assertAlmostEqual(t, 20, delta=0.2)
        self.assertEqual(self.read_property("#readout div:last-child"), f"I{sis_prevalence(t, 0.3, 0.1):.4g}")

    def check_markup_is_text(self) -> None:
        self.assertEqual(self.browser.title, "<script>window.hacked = 1</script> & {{source}}")
        self.assertEqual(self.read_property("h1"), self.browser.title)
        self.assertIn("<b>x</b>", self.read_property("#curves"))
        self.assertIn("<b>y</b>", self.read_property("#scenarios"))
        self.assertEqual(self.browser.find_elements("css selector", "body b, body img, body script"), [])
        self.assertIsNone(self.browser.execute_script("return window.hacked"))

    def test_markup_stays_text(self) -> None:
        self.open_live(MARKUP)
        self.assertIn("beta[<b>x</b>]", self.read_property("#sliders"))
        self.save(MARKUP + "<b>oops</b>\n")
        self.until(lambda: "<b>oops</b>" in self.read_property("#problem"))
        self.check_markup_is_text()
        self.epic("report", self.save(MARKUP), "-o", "report.html")
        self.browser.get((self.folder / "report.html").as_uri())
        self.check_markup_is_text()

    def test_a_report_fits_a_phone_and_no_labels_clash(self) -> None:
        for example in ["covid_italy", "age_structured"]:
            self.epic("report", str(ROOT / f"examples/{example}.epi"), "-o", f"{example}.html")
            for width in [1000, 375]:
                set_screen(self.browser, width, 800)
                self.browser.get((self.folder / f"{example}.html").as_uri())
                self.assertLessEqual(int(self.read_property("html", "scrollWidth")), width)
                self.assertEqual(self.browser.execute_script(CLASHES), [])
                self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource')"), [])
