"""`--plot` and `show graph`: what is drawn is read back and held to closed forms."""

import itertools
import math

from harness import MARKUP, ROOT, SIR, Case, sir_peak, sis_prevalence
from picture import Picture

SIS = "use sis\nparam beta = 0.3, gamma = 0.1, size = 1000, I0 = 10\ntime 0 to 100 step 50\n"
ENDEMIC = "use sir_endemic\nparam beta = 0.4, gamma = 0.09, mu = 0.01, rho = 0, size = 1000\n"


class PlotCase(Case):
    def plot(self, command: str, model: str, *words: str) -> Picture:
        self.epic(command, self.save(model), *words, "--plot", "plot.svg")
        return Picture(self.read("plot.svg"), "--log" in words)


class TimeSeries(PlotCase):
    def test_a_curve_is_smooth_whatever_the_output_step(self) -> None:
        curve = self.plot("run", SIS).panels[0].curve("I")
        self.assertEqual((round(curve[0][0]), round(curve[-1][0])), (0, 100))
        for (t0, y0), (t1, y1) in itertools.pairwise(curve):
            self.assertAlmostEqual((y0 + y1) / 2, sis_prevalence((t0 + t1) / 2, 0.3, 0.1), delta=0.5)

    def test_the_table_is_the_same_with_a_plot(self) -> None:
        plain = self.epic("run", self.save(SIR)).stdout
        self.assertEqual(self.epic("run", "model.epi", "--plot", "a.svg", "--phase", "S,I+R").stdout, plain)

    def test_decay_is_straight_on_a_log_scale(self) -> None:
        picture = self.plot("run", "compartment I = 100, R\nI -> R at 0.2 each\ntime 0 to 100", "--log")
        curve = picture.panels[0].curve("I")
        self.assertAlmostEqual(curve[-1][0], 100, delta=0.01)
        for t, y in curve:
            self.assertAlmostEqual(math.log(y), math.log(100) - 0.2 * t, delta=0.01)

    def test_a_brief_spike_is_not_lost(self) -> None:
        model = "compartment S = 1, I\nat 123.456: I = 7\nI -> at 1000 each\ntime 0 to 10000 step 1000"
        self.assertAlmostEqual(max(y for _, y in self.plot("run", model).panels[0].curve("I")), 7, delta=0.01)

    def test_events_are_marked_when_they_fire(self) -> None:
        model = "param k = 0.1\ncompartment I = 100\nI -> at k each\nwhen I < 50: k = 0.2\nat 30: k = 0\ntime 0 to 40"
        picture = self.plot("run", model)
        for drawn, exact in zip(picture.panels[0].rules, [math.log(2) / 0.1, 30], strict=True):
            self.assertAlmostEqual(drawn, exact, delta=0.01)
        self.assertIn("k = 0.2", picture.texts)

    def test_a_calendar_gives_dates(self) -> None:
        picture = self.plot("run", "use sir\ntime 2019-11-15 to 2020-04-15")
        self.assertLessEqual({"Dec", "2019", "Jan", "2020", "Apr"}, set(picture.texts))
        march = next(each for each in picture.root.iter() if each.text == "Mar")
        self.assertAlmostEqual(picture.panels[0].value(float(march.attrib["x"]), 0)[0], 16 + 31 + 31 + 29, delta=0.05)

    def test_strata_get_panels_under_their_total(self) -> None:
        panels = self.plot("run", "use seir_age").panels
        self.assertEqual([panel.title for panel in panels], ["All strata", "child", "adult", "senior"])
        for panel, people in zip(panels, [9999, 2000, 5999, 2000], strict=True):
            self.assertAlmostEqual(panel.curve("S")[0][1], people, delta=1)

    def test_a_small_curve_is_not_flattened_by_a_large_one(self) -> None:
        panels = self.plot("run", (ROOT / "examples/measles.epi").read_text(encoding="utf-8")).panels
        self.assertIn(["I"], [panel.names for panel in panels])

    def test_bands_are_the_quantiles_of_the_runs(self) -> None:
        model = "compartment I = 400\nI -> at log(2) each\ntime 0 to 1"
        panel = self.plot(
            "run", model, "--method", "ssa", "--runs", "2000", "--quantiles", "5,50,95", "--seed", "1"
        ).panels[0]
        ends = sorted(y for t, y in panel.points(panel.having("opacity")[0]) if t > 0.99)
        # Binomial(400, 1/2), whose standard deviation is 10.
        self.assertAlmostEqual(ends[0], 200 - 16.4, delta=2.5)
        self.assertAlmostEqual(ends[-1], 200 + 16.4, delta=2.5)

    def test_degenerate_results_still_give_a_picture(self) -> None:
        for output in ["0", "1e300*t", "-t", "1e-300*t", "1/(t - 1)", "sqrt(t - 5)", "7 + 1e-13*t"]:
            for scale in ["", "--log"]:
                self.plot("run", f"compartment S\noutput x = {output}\ntime 0 to 2", *scale.split())
                self.assertNotRegex(self.read("plot.svg"), r"\bnan\b|\binf\b", output)


class PhasePortraits(PlotCase):
    def test_the_run_keeps_its_first_integral_and_turns_at_the_threshold(self) -> None:
        panel = self.plot("run", SIR, "--phase", "S,I").panels[0]
        for s, i in panel.curve("the run"):
            self.assertAlmostEqual(i, 1000 - s + 1000 / 3 * math.log(s / 990), delta=0.2)
        self.assertTrue(panel.curve("dI/dt = 0"))
        for s, _ in panel.curve("dI/dt = 0"):
            self.assertAlmostEqual(s, 1000 / 3, delta=0.1)

    def test_arrows_point_along_the_flow(self) -> None:
        panel = self.plot("run", SIR, "--phase", "S,I").panels[0]
        shafts = panel.points(panel.having("stroke", "#b4b4b4")[0])
        self.assertGreater(len(shafts), 100)
        for (s0, i0), (s1, i1) in zip(shafts[::2], shafts[1::2], strict=True):
            s = s0 + (s1 - s0) * 6.5 / 9.5
            self.assertLess(s1, s0)
            self.assertLess(s0 + i0, 1020)
            self.assertAlmostEqual((i1 - i0) / (s1 - s0), 1000 / 3 / s - 1, delta=0.02 * (1 + 1000 / s))

    def test_nullclines_cross_at_the_endemic_equilibrium(self) -> None:
        panel = self.plot("run", ENDEMIC, "--phase", "S,I").panels[0]
        self.assertTrue(any(math.dist(dot, (250, 75)) < 0.5 for dot in panel.circles), panel.circles)
        self.assertTrue(panel.curve("dS/dt = 0"))
        for s, i in panel.curve("dS/dt = 0"):
            self.assertAlmostEqual(0.4 * s * i / 1000, 0.01 * (1000 - s), delta=0.1)

    def test_an_assumption_is_stated_where_one_is_needed(self) -> None:
        self.assertIn("E to be in balance", " ".join(self.plot("run", "use seir", "--phase", "S,I").texts))
        self.assertNotIn("roughly", " ".join(self.plot("run", "use seir", "--phase", "S,E+I").texts))
        self.assertIn("No direction field", " ".join(self.plot("run", "use sir_fixed", "--phase", "S,I").texts))


class Parameters(PlotCase):
    def test_bifurcation_diagram(self) -> None:
        panel = self.plot("bifurcate", ENDEMIC, "--vary", "beta=0.02:0.5").panels[0]
        for beta, infected in panel.curve("endemic, stable"):
            self.assertAlmostEqual(infected, 10 * (beta / 0.1 - 1) / beta, delta=0.1)
        self.assertAlmostEqual(max(panel.curve("disease-free, stable"))[0], 0.1, delta=1e-3)
        self.assertAlmostEqual(min(panel.curve("disease-free, unstable"))[0], 0.1, delta=1e-3)
        self.assertAlmostEqual(max(panel.curve("endemic, stable"))[0], 0.5, delta=1e-3)

    def test_a_sweep_of_one_parameter_is_a_curve(self) -> None:
        panel = self.plot("sweep", SIR, "--vary", "beta=0.2:1:9", "--metric", "peak(I)").panels[0]
        self.assertEqual(len(panel.circles), 9)
        for beta, peak in panel.circles:
            self.assertAlmostEqual(peak, sir_peak(beta / 0.1), delta=0.3)

    def test_a_sweep_of_two_is_a_heat_map_with_its_threshold(self) -> None:
        words = ["--vary", "beta=0.05:1:20", "--vary", "gamma=0.12:0.5:15", "--metric", "r0"]
        panel = self.plot("sweep", SIR, *words).panels[0]
        for beta, gamma in panel.points(panel.having("stroke", "#ffffff")[0]):
            self.assertAlmostEqual(beta, gamma, delta=0.005)

    def test_scenarios_have_curves_and_bars(self) -> None:
        picture = self.plot("compare", SIR + "scenario slow {\nparam beta = 0.2\n}", "--metric", "peak(I)")
        for name, r0 in [("baseline", 3), ("slow", 2)]:
            self.assertAlmostEqual(max(y for _, y in picture.panels[0].curve(name)), sir_peak(r0), delta=0.2)
            self.assertIn(f"{sir_peak(r0):.4g}", picture.texts)


class Files(PlotCase):
    def test_a_failure_leaves_the_old_picture(self) -> None:
        self.save("old", "plot.svg")
        self.epic("run", self.save("state x = 1\nx' = x^2\ntime 0 to 2"), "--plot", "plot.svg", status=3)
        self.assertEqual(self.read("plot.svg"), "old")
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"model.epi", "plot.svg"})

    def test_bad_command_lines(self) -> None:
        for words, said in [
            (["--plot", "a.png"], "SVG"),
            (["--plot", "a.svg", "-o", "./a.svg"], "same place"),
            (["--log"], "--plot"),
            (["--plot", "a.svg", "--phase", "S"], "two expressions"),
            (["--plot", "a.svg", "--phase", "S[a],I[a]"], "each level"),
        ]:
            self.assertIn(said, self.epic("run", "seir_age", *words, status=2).stderr)
        self.assertFalse(list(self.folder.iterdir()))

    def test_markup_stays_text(self) -> None:
        diagram = Picture(self.epic("show", self.save(MARKUP), "graph", "--format", "svg").stdout)
        for picture in [self.plot("run", MARKUP), self.plot("compare", MARKUP, "--metric", "r0"), diagram]:
            self.assertIn("<script>window.hacked = 1</script> & {{source}}", picture.texts)
            self.assertFalse(picture.tags & {"script", "b", "img"})
        self.assertTrue(any("]]> a\\b" in text or "<b>x</b>" in text for text in diagram.texts))

    def test_the_diagram_has_rates_and_marks_the_infected(self) -> None:
        picture = Picture(self.epic("show", "seir", "graph", "--format", "svg").stdout)
        self.assertLessEqual({"β·S·I/N", "σ·E", "γ·I"}, set(picture.texts))
        nodes = [each for each in picture.root.iter() if each.get("class") == "node"]
        self.assertEqual({node[-1].text for node in nodes if node[0].get("stroke") == "#d55e00"}, {"E", "I"})

    def test_a_missing_graphviz_is_named(self) -> None:
        self.assertIn(
            "graphviz", self.epic("show", "sir", "graph", "--format", "svg", status=1, path=str(self.folder)).stderr
        )
