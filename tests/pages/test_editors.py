"""Shell completion, the man page and the TextMate grammar."""

import json
import re
import subprocess

from harness import EPIC, ROOT, SIR, Case

RULES = json.loads((ROOT / "grammar/editor/epi.tmLanguage.json").read_text(encoding="utf-8"))["patterns"]


def scopes(line: str) -> dict[str, str]:
    """As TextMate scans: the match that starts first wins, and of those the first rule."""
    found: dict[str, str] = {}
    position = 0
    while matches := [(match, rule) for rule in RULES if (match := re.compile(rule["match"]).search(line, position))]:
        match, rule = min(matches, key=lambda pair: pair[0].start())
        for group, style in rule.get("captures", {"0": rule}).items():
            found[match[int(group)]] = style["name"].split(".")[0]
        position = match.end()
    return found


class Shells(Case):
    def completed(self, line: str) -> list[str]:
        script = """source <("$0" completion bash); COMP_LINE=$1 COMP_POINT=${#1}
_epic "$0" "${1##* }"; printf '%s\\n' "${COMPREPLY[@]}" """
        done = subprocess.run(
            ["bash", "-c", script, EPIC, line], cwd=self.folder, capture_output=True, text=True, check=True
        )
        return done.stdout.splitlines()

    def test_bash_completes_commands_choices_files_and_names(self) -> None:
        self.save(
            SIR + 'scenario "$(touch x) y" {\nparam beta = 0.1\n}\nscenario masks {\nparam beta = 0.2\n}', "seirx.epi"
        )
        self.assertEqual(self.completed("epic bif"), ["bifurcate"])
        self.assertEqual(self.completed("epic run seir_s"), ["seir_seasonal"])
        self.assertEqual(self.completed("epic run --set a=1 seirx"), ["seirx.epi"])
        self.assertEqual(self.completed("epic show sir gr"), ["graph"])
        self.assertEqual(self.completed("epic show sir graph --format s"), ["svg"])
        self.assertEqual(self.completed("epic run seirx.epi --set g"), ["gamma="])
        self.assertEqual(self.completed("epic run seirx.epi --scenario ")[-2:], [r"\$\(touch\ x\)\ y", "masks"])
        self.assertFalse((self.folder / "x").exists())

    def test_every_flag_in_the_help_is_completed_and_in_the_man_page(self) -> None:
        sections = self.epic("manual").stdout.replace("\\-", "-").split('.SS "epic ')
        commands = re.findall(r"^  ([a-z]+) {2,}", self.epic("--help").stdout, re.MULTILINE)
        self.assertIn("serve", commands)
        for command in commands:
            flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", self.epic(command, "--help").stdout, re.MULTILINE))
            offered = self.epic("completion", "bash", "--line", f"epic {command} --").stdout
            self.assertEqual(set(offered.split()), flags)
            section = next(text for text in sections if re.match(rf'{command}[ "]', text))
            self.assertEqual(set(re.findall(r"\\fB(?:-\w, )?(--[\w-]+)", section)), flags - {"--help"})


class Grammar(Case):
    def test_every_word_of_the_language_is_known(self) -> None:
        patterns = " ".join(rule["match"] for rule in RULES)
        words = re.findall(r"'([a-z]{2,})'", (ROOT / "grammar/Epic.g4").read_text(encoding="utf-8"))
        self.assertGreater(len(words), 30)
        self.assertEqual([word for word in words if word not in patterns], [])

    def test_a_word_is_a_keyword_only_in_its_position(self) -> None:
        for line, expected in [
            (
                "param step = 1/5 days in [0, 1] # to",
                {"param": "storage", "step": "variable", "days": "keyword", "in": "keyword"},
            ),
            ("param gamma = 1 ~ normal(2, 1e-3)", {"gamma": "variable", "normal": "support", "1e-3": "constant"}),
            (
                "time 2020-02-24 to 2020-06-22 step 1 week",
                {"2020-02-24": "constant", "to": "keyword", "step": "keyword"},
            ),
            ("output: I → R after mean 7 in 3 stages", {"output": "entity", "mean": "keyword", "stages": "keyword"}),
            (
                "state -> at mean*day each",
                {"state": "variable", "mean": "variable", "day": "variable", "each": "keyword"},
            ),
            (
                "when I_1 > 5 once: move β from S to V",
                {"I_1": "variable", "once": "keyword", "move": "keyword", "β": "variable"},
            ),
            ("stratify by a split pop[a] mixing C[a, b]", {"stratify": "keyword", "split": "keyword", "by": "keyword"}),
            ("I -> R after mean 7 days sd 3 days", {"sd": "keyword"}),
            ("param sd = 2, split = 1", {"sd": "variable", "split": "variable"}),
            ('model "a # b" # c', {'"a # b"': "string", "# c": "comment"}),
        ]:
            self.assertEqual({word: scopes(line).get(word) for word in expected}, expected, line)
