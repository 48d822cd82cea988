"""Timing and memory for the benchmarks, which print Markdown tables."""

import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence


def best_times(*jobs: Callable[[], object], rounds: int = 5, budget: float = 30.0) -> list[float]:
    """Each job's shortest time in seconds. The jobs take turns, so that they share any noise."""
    best = [float("inf")] * len(jobs)
    deadline = time.perf_counter() + budget
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
        if time.perf_counter() > deadline:
            break
    return best


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held for the job at one time."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
