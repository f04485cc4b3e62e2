"""What the gel laws cost over 100 years of hourly temperatures, with and without a spread of durations.

Usage: python benchmarks/gel_laws.py
"""

import timeit
from dataclasses import replace
from functools import partial

import numpy as np

import asr_dolfinx as asr

hours = np.arange(0, 36_525, 1 / 24)
celsius = 12 - 14 * np.cos(2 * np.pi * hours / 365.25) + 4 * np.sin(2 * np.pi * hours)
weather, days = asr.TemperatureHistory(hours, celsius), np.linspace(0, hours[-1], 400)
for law in (asr.Arrhenius(2000, 1e-5), asr.Larive(0.01, 100, 50)):
    for spread in (0.0, 1.5):
        evaluate = partial(replace(law, duration_spread=spread).strain_on, days, weather)
        seconds = np.median(timeit.repeat(evaluate, number=1, repeat=5))
        print(f"{type(law).__name__}, spread {spread:g}: {seconds:.2f} s")
