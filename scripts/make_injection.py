"""Writes made-up spectra of a flow injection as injection.npz, and the truth as profiles.csv.

Two dyes pass a detector, one after the other, in each of 12 samples. A gradient of pH turns each
from its acid form to its basic one as it goes by. So there are four spectra and four curves in time,
but only two patterns of concentration across the samples: each dye's two forms share one.
"""

import numpy as np

rng = np.random.default_rng(1)
wavelength, time = np.linspace(300, 600, 76), np.linspace(0, 60, 61)
amounts = rng.uniform(0.3, 1, (12, 2))
spectra = np.exp(-0.5 * ((wavelength[:, None] - [370, 450, 420, 520]) / [30, 35, 28, 40]) ** 2)
passing = np.exp(-0.5 * ((time[:, None] - [27, 33]) / 9) ** 2)
basic = 1 / (1 + np.exp((np.array([26, 35]) - time[:, None]) / 2.5))
forms = np.stack([passing * (1 - basic), passing * basic], axis=2).reshape(len(time), 4)

x = np.einsum("ir,jr,kr->ijk", np.repeat(amounts, 2, axis=1), spectra, forms)
x += 0.02 * np.sqrt(np.mean(x**2)) * rng.normal(size=x.shape)
modes = np.array(["sample", "wavelength", "time"])
np.savez("injection.npz", X=x, modes=modes, wavelength=wavelength, time=time)
np.savetxt("profiles.csv", amounts, delimiter=",", header="first dye,second dye", comments="")
