"""Write made-up sightings of birds, for docs/guide/counts.md: events.csv and plots.csv.

Three guilds each have their species and their season. One avoids grazed plots, and one likes high ones.
"""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
is_grazed, height = rng.random(90) < 0.5, rng.uniform(100, 900, 90).round()
preference = np.c_[np.where(is_grazed, 0.25, 1), height / 500, np.ones(90)]
plots = preference * rng.lognormal(0, 0.3, (90, 3))
species = rng.gamma(0.4, 1, (18, 3))
weeks = np.exp(-0.5 * ((np.arange(1, 41)[:, None] - [12, 20, 30]) / 5) ** 2)
counts = rng.poisson(0.6 * np.einsum("ir,jr,kr->ijk", plots, species, weeks))

events = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0)
rows = (f"p{i + 1},sp{j + 1},{k + 1}\n" for i, j, k in rng.permutation(events))
Path("events.csv").write_text("plot,species,week\n" + "".join(rows))
rows = (f"p{i + 1},{'grazed' if is_grazed[i] else 'ungrazed'},{height[i]:g}\n" for i in range(90))
Path("plots.csv").write_text("plot,use,height\n" + "".join(rows))
