"""`dustline solve`: plan routes for an instance file. It needs no database, so no Django."""

import argparse
import errno
import json
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

import solver
from solver.solving import BOUND_SECONDS, MAX_THREADS, check_supported

FALLS_SHORT = 3
IMAGE_KINDS = ("png", "svg", "pdf")
MOST_LINKS_NAMED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a JSON instance or a benchmark file")
    add("--seconds", type=_within(float, 0, 10**6), help="search time (default: 1 to 30, by size)")
    add("--iterations", type=_within(int, 1, 10**15), help="for each thread; repeats exactly")
    add("--seed", type=int, default=0)
    add("--threads", type=_within(int, 1, MAX_THREADS), help="default: every core")
    add("--algorithm", choices=solver.ALGORITHMS, default="default")
    add("--bound", action="store_true", help="then prove a lower bound on the objective")
    add(
        "--bound-seconds",
        type=_within(float, 0, 10**6),
        help=f"the most time for that (default: {BOUND_SECONDS}); implies --bound",
    )
    add("--output", type=Path, metavar="OUT.json", help="default: standard output")
    add("--plot", type=_image_path, metavar="OUT.png", help="draw the routes and the convergence")
    parser.error = lambda message: parser.exit(2, f"dustline: {message}\n")  # type: ignore[method-assign]


def run(arguments: argparse.Namespace) -> int:
    console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
    instance = _read(arguments.file, console)
    check_supported(instance, arguments.algorithm)  # before the wait for the compiler
    _check_destinations(arguments.file, *filter(None, (arguments.output, arguments.plot)))
    notice = "Compiling the solver. This happens once, and takes up to a minute."
    solver.warm_up(arguments.algorithm, on_compile=lambda: console.print(notice))
    limit = arguments.bound_seconds
    bound = arguments.bound or limit is not None
    with _interruption() as interrupted, _progress_bar(console, bound) as show_progress:
        solution = solver.solve(
            instance,
            seconds=arguments.seconds,
            iterations=arguments.iterations,
            seed=arguments.seed,
            threads=arguments.threads,
            algorithm=arguments.algorithm,
            on_progress=show_progress,
            should_stop=interrupted.is_set,
            bound=bound,
            bound_seconds=BOUND_SECONDS if limit is None else limit,
        )
    if interrupted.is_set():
        console.print(f"Interrupted: this is the best plan{' and bound' * bound} so far.")
    _write(arguments, instance, solution)
    for line in _summary(instance, solution):
        console.print(line)
    return FALLS_SHORT if _lacks_links(solution) or not solution.balanced else 0


def _read(path: Path, console: Console) -> solver.Instance:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", solver.InstanceWarning)
        instance = solver.read_instance(path)
    for warning in caught:
        console.print(f"dustline: warning: {path}: {warning.message}")
    return instance


def _within(kind: type, least: int, most: int) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"must be from {least} to {most:,}, not {text}")
        return value

    return number


def _image_path(text: str) -> Path:
    if Path(text).suffix[1:].lower() not in IMAGE_KINDS:
        raise argparse.ArgumentTypeError("the name must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise argparse.ArgumentTypeError("needs matplotlib: pip install matplotlib")
    return Path(text)


def _check_destinations(source: Path, *paths: Path) -> None:
    """Refuse before the search, so that a long one is not lost to a mistyped folder."""
    taken = {source.resolve()}
    for path in paths:
        if path.resolve() in taken:
            raise OSError(errno.EEXIST, "this would overwrite another of the files", str(path))
        if path.is_dir():
            raise OSError(errno.EISDIR, "this is a folder", str(path))
        if not path.parent.is_dir():
            raise OSError(errno.ENOENT, "there is no such folder", str(path.parent))
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise OSError(errno.EACCES, "this cannot be written", str(path))
        taken.add(path.resolve())


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C ends the search and keeps its plan; a second one aborts."""
    interrupted = threading.Event()

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _progress_bar(console: Console, bound: bool) -> Iterator[Callable[[solver.Progress], None]]:
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Finding shortest paths", total=1)

        def show(progress: solver.Progress) -> None:
            text = f"Best {progress.objective:,.0f}"
            if bound and progress.fraction >= 1:
                text += "; proving a lower bound"
            bar.update(task, completed=progress.fraction, description=text)

        yield show


def _write(
    arguments: argparse.Namespace, instance: solver.Instance, solution: solver.Solution
) -> None:
    text = json.dumps(solution.to_dict())
    if arguments.output:
        with _replacing(arguments.output) as draft:
            draft.write_text(text + "\n", encoding="utf-8")
    else:
        print(text)
    if arguments.plot:
        from solver.formats.plot import plot

        with _replacing(arguments.plot) as draft:
            plot(instance, solution, draft, kind=arguments.plot.suffix[1:].lower())


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Write beside the file and then rename, so that it is never half-written."""
    if path.exists() and not path.is_file():
        yield path  # A pipe or a device cannot be replaced.
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _summary(instance: solver.Instance, solution: solver.Solution) -> Iterator[str]:
    demanded = len(instance.demanded)
    yield (
        f"{instance.name}: objective {solution.objective:,.1f}, "
        f"links sprayed {demanded - len(solution.unserved):,} of {demanded:,}, "
        f"trucks {len(solution.routes)}, "
        f"setup {solution.setup_seconds:.2f} s, search {solution.search_seconds:.2f} s"
    )
    driven = f"Driven {solution.metres:,.0f} m, priced as {solution.distance:,.0f} m"
    refills = sum(len(route.refills) for route in solution.routes)
    yield f"{driven}, refills {refills:,}" if instance.water_points else driven
    for reason in ("unreachable", "no water", "no time", "skipped"):
        if links := [str(each.link) for each in solution.unserved if each.reason == reason]:
            more = len(links) - MOST_LINKS_NAMED
            names = ", ".join(links[:MOST_LINKS_NAMED]) + (f" and {more} more" if more > 0 else "")
            label = "Skipped (optional)" if reason == "skipped" else f"Unserved ({reason})"
            yield f"{label}: {names}"
    if not solution.balanced:
        yield (
            f"No balanced plan was found: working times differ by {solution.imbalance:.0f} s, "
            f"and the limit is {instance.max_imbalance:g} s."
        )
    if (bound := solution.lower_bound) is not None:
        gap = f", gap {max(solution.objective / bound - 1, 0):.2%}" if bound > 0 else ""
        scope = ", for plans that leave the same links unserved" if _lacks_links(solution) else ""
        yield f"Lower bound {bound:,.1f}{gap}{scope}"


def _lacks_links(solution: solver.Solution) -> bool:
    return any(each.reason != "skipped" for each in solution.unserved)
