"""Print the table of docs/performance.md. Run with ``make bench``, or name some parts:

python -m benchmarks.speed fbm service
"""

import sys

from benchmarks.bergomi import bergomi
from benchmarks.library_speed import analyses, fbm, lamperti, memory, relatives, varying, with_set_up
from benchmarks.measure_speed import starting
from benchmarks.service_speed import service
from benchmarks.shortcuts import shortcuts
from benchmarks.timing import markdown
from benchmarks.transforms import transforms

PARTS = {
    part.__name__: part
    for part in (
        fbm,
        memory,
        varying,
        lamperti,
        relatives,
        bergomi,
        with_set_up,
        service,
        shortcuts,
        transforms,
        starting,
        analyses,
    )
}

if __name__ == "__main__":
    rows = []
    for name in sys.argv[1:] or PARTS:
        print(f"timing {name}", file=sys.stderr)
        rows += PARTS[name]()
    print(markdown(["work", "selfsim", "against", "its figure", "ratio", "target"], rows))
