"""With no method named, a file gives a right estimate, or a refusal whose advice leads to one."""

import json
import shlex
from pathlib import Path

import pytest

FILES = Path(__file__).parents[1] / "real-world"

# The true H and, where there must be a refusal, its words and the flags that it names.
RIGHT = {
    "realised-variance.csv --log": (0.17, "rough path or a persistent noise", "--as path"),
    "well-second-code.las --column 3 --missing-code -99999": (0.1, "at line 72", "--jumps split"),
    "pose-lost-frames.csv --column x,y": (0.7, "line 36; line 37", "--jumps split"),
    "rows-stacked-xy.txt": (0.85, "a few jumps", "--jumps split"),
    "slowing-down.csv --series columns": (0.5, "displacement, which is 0.55", "--ageing ignore"),
    "seasonal.csv": (0.65, "every 12 steps", "--season 12"),
    "daily-anomaly.csv": (0.65, "", ""),
    "envelope.txt": (0.5, "", ""),
    "blurred-tracks.csv --column x,y": (0.25, "", ""),
    "tracks-five-points.csv --column x,y": (0.5, "", ""),
}


@pytest.mark.parametrize("place", ["--local", pytest.param("", marks=pytest.mark.slow, id="by upload")])
@pytest.mark.parametrize("line", RIGHT)
def test_the_interval_holds_the_truth(service, line, place):
    def run(flags):
        return service.run("estimate", *shlex.split(f"{line} {place} {flags}"), cwd=FILES)

    truth, words, advice = RIGHT[line]
    if advice:
        refused = run("")
        assert refused.returncode == 2 and words in refused.stderr and f"pass {advice}." in refused.stderr
    said = json.loads(run(f"{advice} --json").stdout)
    low, high = said.get("summary", said)["pooled"]["interval"]
    assert low < truth < high
