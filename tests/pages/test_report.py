"""`report`, read as text. How a browser shows it is in test_browser.py."""

import re
from xml.etree import ElementTree

from harness import MARKUP, ROOT, SIR, Case, sir_peak


def linear(element: ElementTree.Element) -> str:
    """MathML on one line."""
    parts = [linear(child) for child in element]
    forms = {"mfrac": "({})/({})", "msub": "{}_{}", "msup": "{}^({})", "munder": "{}_{} ", "msqrt": "√({})"}
    return forms[element.tag].format(*parts) if element.tag in forms else (element.text or "") + "".join(parts)


class Reports(Case):
    def report(self, model: str, *words: str) -> str:
        self.epic("report", model, *words, "-o", "report.html")
        return self.read("report.html")

    def equations(self, page: str) -> str:
        block = page[page.index('<div class="equations">') : page.index('<div id="parameters">')]
        return "".join(linear(ElementTree.fromstring(each)) for each in re.findall(r"<math.*?</math>", block))

    def test_it_has_the_numbers_the_mathematics_and_the_source(self) -> None:
        page = self.report(self.save(SIR), "--set", "beta=0.4")
        self.assertRegex(page, r'data-key="r0">.*?class="value">4<')
        self.assertRegex(page, rf'data-key="peak">.*?class="value">{sir_peak(4):.4g}<')
        self.assertIn("with beta=0.4", page)
        for equation in ["(dS)/(dt)=−(βSI)/(N)", "(dI)/(dt)=(βSI)/(N)−γI", "R_0=(β)/(γ)"]:
            self.assertIn(equation, self.equations(page))
        self.assertIn("infection: S -&gt; I at beta*S*I/N", re.sub(r"<[^>]*>", "", page))

    def test_every_form_of_expression_is_typeset(self) -> None:
        model = """dimension d(a, b) = one, two
param kappa = 2e-20
state x[a] = 1
x[a]' = sqrt(x[a]) - abs(x[a])^3 + sum(b, exp(-x[b])) + (if t >= 1 and t != 3 then kappa else 3e-20)
time 0 to 2
"""
        text = self.equations(self.report(self.save(model)))
        for form in ["√(x_a)", "|x_a|^(3)", "∑_b exp(−x_b)", "t≥1", "∧", "t≠3", "κ", "3×10^(−20)", "otherwise"]:
            self.assertIn(form, text)

    def test_it_asks_for_nothing_and_names_no_folder(self) -> None:
        page = self.report(str(ROOT / "examples/covid_italy.epi"))
        self.assertNotRegex(page, r"<script|src=|@import|url\(|href=\"(?!data:)")
        self.assertNotIn(str(ROOT), page)

    def test_scenarios_are_compared(self) -> None:
        page = self.report(self.save(SIR + "scenario slow {\nparam beta = 0.2\n}"))
        self.assertIn(f"<th>slow</th><td>2</td><td>2</td><td>{sir_peak(2):.4g}</td>", page)

    def test_data_adds_the_fit(self) -> None:
        self.save("t,I\n" + "".join(f"{t},{100 * 0.75**t}\n" for t in range(10)), "data.csv")
        model = self.save("param k = 0.5\ncompartment I = 100\nI -> at k each\ntime 0 to 9")
        page = self.report(model, "--data", "data.csv", "--estimate", "k")
        fit = page[page.index('<section id="fit">') : page.index("<h2>The model")]
        self.assertIn("0.2877", fit)  # -log(0.75)
        self.assertEqual(fit.count("<circle"), 2 * (10 + 1))  # for a sheet and a phone, each with its legend

    def test_markup_stays_text(self) -> None:
        self.assertNotRegex(self.report(self.save(MARKUP)), r"<script|<b>|<img")

    def test_every_library_model_has_one(self) -> None:
        for path in sorted((ROOT / "stdlib").glob("*.epi")):
            page = self.report(path.stem)
            self.assertIn('data-key="r0"', page, path.stem)
            self.assertNotIn('class="message"', page, path.stem)

    def test_without_graphviz_the_flows_are_listed(self) -> None:
        self.assertIn(
            "<pre>infection: S -&gt; I at beta*S*I/N", self.epic("report", "sir", path=str(self.folder)).stdout
        )

    def test_a_failure_leaves_the_old_report(self) -> None:
        self.save("old", "report.html")
        self.epic("report", self.save("state x = 1\nx' = x^2\ntime 0 to 2"), "-o", "report.html", status=3)
        self.assertEqual(self.read("report.html"), "old")
