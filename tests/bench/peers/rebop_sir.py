"""models/chain.epi in rebop. Usage: rebop_sir.py RUNS. It prints wall and CPU seconds, then each run's final S."""

import sys
import time

import rebop  # type: ignore[import]

model = rebop.Gillespie()
# Mass action is rebop's fast path: a rate given as text is interpreted.
model.add_reaction(0.3 / 10000, ["S", "I"], ["I", "I"])
model.add_reaction(0.1, ["I"], ["R"])
# The public `run` wraps each result in an xarray Dataset, which takes longer than the run; this is what it calls.
core = model.gillespie
core.set_init({"S": 9990, "I": 10})

wall, cpu = time.perf_counter(), time.process_time()
escaped = [core.run(1000.0, 1, params={}, seed=seed)[1]["S"][-1] for seed in range(int(sys.argv[1]))]
print(time.perf_counter() - wall, time.process_time() - cpu, *escaped)
