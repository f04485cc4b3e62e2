"""Does its humidity record help to explain the free cube of Wald, Allford, Bayrak and Hrynyk (2017)?

DATA holds free_cube.csv, temperature_history.csv and humidity_history.csv, from BlackBear's repository.
The cube is taken as a member of 480 mm, at the mean depth of its concrete, which is an eighth of its side.
"""

from dataclasses import replace

from common import parse, say

import asr_dolfinx as asr

arguments = parse(__doc__, size="cube26", DATA="the folder of the measurements")
record = {
    "temperature_file": arguments.DATA / "temperature_history.csv",
    "temperature_table": {"time_unit": "s", "value_unit": "C"},
    "beyond_record": "hold",
}
humidity = {
    "humidity_file": arguments.DATA / "humidity_history.csv",
    "humidity_table": {"time_unit": "s"},
    "member_thickness_mm": 480,
    "depth_mm": 60,
}
guess = {"gel.rate_per_day": 8000, "gel.saturation_days": 3e-6}
case = arguments.case.replace({"preset": "realistic", "exposure": record} | guess)
free = asr.read_series(arguments.DATA / "free_cube.csv", time_unit="days", value_unit="%", start_day=28)

for name, exposure in (("saturated", {}), ("in_air", humidity)):
    for until_day in (None, 150):
        series = replace(free, exposure=exposure, until_day=until_day)
        folder = arguments.out / "cube_in_air" / f"{name}_{until_day or 'all'}"
        fitted = asr.fit(case, series, folder, vary=list(guess), overwrite=True, quiet=True)
        gel, errors = fitted.case.gel, fitted.summary["series"][0]
        later = f", and the later ones by {errors['held_out_rms_error']:.3%}" if until_day else ""
        say(
            f"{folder.name}: K = {gel.rate_per_day:.0f}, C = {gel.saturation_days:.3g}; "
            f"the fitted readings are missed by {fitted.summary['rms_error']:.3%}{later}"
        )
