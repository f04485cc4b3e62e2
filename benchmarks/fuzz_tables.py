"""Feed damaged tables to every reader, under caps on time and memory. Only `InputError` may come out.

python benchmarks/fuzz_tables.py [SECONDS] [FIRST_SEED]
"""

import itertools
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from random_tables import KINDS, damaged_table

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.records import sieve_curve, sphere_list

MOST_SECONDS, MOST_BYTES = 2, 2 * 10**9  # for one file
READERS = [*(kind[0] for kind in KINDS.values()), sieve_curve, sphere_list]


def too_slow(*_):
    raise TimeoutError


seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 180
seeds = itertools.count(int(sys.argv[2]) if len(sys.argv) > 2 else 0)
resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
signal.signal(signal.SIGALRM, too_slow)
warnings.simplefilter("error")
outcomes, places = Counter(), set()
end = time.monotonic() + seconds
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "table.txt"
    while time.monotonic() < end:
        seed = next(seeds)
        text, options = damaged_table(seed)
        path.write_text(text, encoding="utf-8")
        for reader in READERS:
            signal.alarm(MOST_SECONDS)
            try:
                reader(path, options)
                outcomes["read"] += 1
            except InputError:
                outcomes["refused"] += 1
            except Exception as error:
                outcomes["failed"] += 1
                place = traceback.format_tb(error.__traceback__)[-1]
                if place not in places:
                    places.add(place)
                    print(f"seed {seed}: {error!r}\n{place}")
            signal.alarm(0)
print(dict(outcomes))
sys.exit(bool(outcomes["failed"]))
