"""Runs `dustline simulate` in a process of its own."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any


def simulate(conditions: str, streets: Path, seed: int) -> dict[str, Any]:
    command = [sys.executable, "-m", "dustline", "simulate", "--json", *conditions.split()]
    done = subprocess.run(
        [*command, "--streets", str(streets), "--seed", str(seed)], capture_output=True, text=True
    )
    if not done.stdout:
        raise SystemExit(f"seed {seed} on {streets} failed:\n{done.stderr}")
    print(streets.name, seed, done.stdout.strip(), file=sys.stderr, flush=True)
    return dict(json.loads(done.stdout))
