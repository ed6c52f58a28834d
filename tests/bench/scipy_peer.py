"""Sets up a SciPy script to be timed as a whole process."""

import runpy
import sys
import time
from pathlib import Path

from accuracy import Setting, best_setting, relative_error
from timing import Array, Command
from workbench import PEERS


class ScipyScript:
    """Its settings are tried in this process, where starting SciPy does not hide their differences."""

    def __init__(self, name: str, *arguments: str | Path | int) -> None:
        self.path = PEERS / name
        self.arguments = [str(argument) for argument in arguments]
        self.function = runpy.run_path(str(self.path))["solve"]
        self.answers: dict[Setting, Array] = {}
        self.seconds: dict[Setting, float] = {}

    def solve(self, setting: Setting) -> Array:
        if setting not in self.answers:
            started = time.process_time()
            self.answers[setting] = self.function(*setting, *self.arguments)
            self.seconds[setting] = time.process_time() - started
        return self.answers[setting]

    def best_solver(self, reference: Array, target: float) -> Setting:
        # A fifth-order method is worth trying only for few digits.
        methods = ["odeint", "DOP853"] + ["RK45"] * (target > 1e-8)
        return best_setting(
            methods, lambda s: relative_error(self.solve(s), reference), self.seconds.__getitem__, target
        )

    def command(self, setting: Setting) -> Command:
        return [sys.executable, self.path, *setting, *self.arguments]
