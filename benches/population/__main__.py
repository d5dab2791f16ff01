"""Plans an inversion for each case of the population, and prints the table of verdicts against outcomes.

    python benches/population target/release/dualwave target/population [FIRST LAST]

The rules of the planner and the verdict were chosen on the seeds under `UNSEEN`; the others were run once after.
"""

import json
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

from cases import draw, make

COUNT = 72
UNSEEN = 48
VERDICTS = ["explains-data", "improved", "no-improvement", "cannot-tell"]
# The greatest share of the start's model error that each outcome leaves.
OUTCOMES = {"halved": 0.5, "better": 0.9, "the same": 1.1, "worse": float("inf")}


def invert(seed: int, binary: Path, root: Path) -> dict[str, Any]:
    case, folder = draw(seed), root / str(seed)
    if not (folder / "config.toml").exists():
        make(case, folder, binary)
    out = folder / "out"
    command = [str(binary), "invert", str(folder / "config.toml"), "--out", str(out), "--force", "--threads", "1"]
    subprocess.run(command, check=True, capture_output=True)
    summary: dict[str, Any] = json.loads((out / "summary.json").read_text())
    error = "vs_error" if "vs_error" in summary else "model_error"
    summary["left"] = summary[error] / summary[f"{error}_start"]
    print(f"{seed:3} {summary['left']:5.2f} {summary['verdict']:15} {case}", flush=True)
    return summary


def print_table(title: str, summaries: list[dict[str, Any]]) -> None:
    def outcome(summary: dict[str, Any]) -> str:
        return next(name for name, limit in OUTCOMES.items() if summary["left"] <= limit)

    counts = Counter((summary["verdict"], outcome(summary)) for summary in summaries)
    print(f"\n| {title} | {' | '.join(OUTCOMES)} |\n|{'---|' * (len(OUTCOMES) + 1)}")
    for verdict in VERDICTS:
        print(f"| {verdict} | {' | '.join(str(counts[verdict, name]) for name in OUTCOMES)} |")


def main(binary: str, root: str, first: str = "0", last: str = str(COUNT - 1)) -> None:
    seeds = range(int(first), int(last) + 1)
    with ThreadPoolExecutor(cpu_count()) as pool:
        summaries = dict(zip(seeds, pool.map(lambda seed: invert(seed, Path(binary), Path(root)), seeds), strict=True))
    print_table("Seen", [summary for seed, summary in summaries.items() if seed < UNSEEN])
    print_table("Unseen", [summary for seed, summary in summaries.items() if seed >= UNSEEN])


main(*sys.argv[1:])
