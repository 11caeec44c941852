"""The command line of scripts/validate."""

import argparse
import shutil
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import ROOT, page
from .results import Check, Result
from .solver import Solver, SolverError
from .studies import STUDIES

CACHE = ROOT / "target" / "validation"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/validate",
        description="Compares semulate with known answers, and rewrites docs/validation.md.",
        epilog=f"studies: {', '.join(STUDIES)}",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help="run only these")
    add("--quick", action="store_true", help="run small versions, and write no page")
    add("--page-only", action="store_true", help="write the page from the last results")
    add("--jobs", type=int, default=1, metavar="N", help="run this many at once")
    add(
        "--binary",
        type=Path,
        default=ROOT / "target" / "release" / "semulate",
        metavar="PATH",
        help="use this semulate in place of a release build",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.studies if name not in STUDIES]:
        parser.error(f"there is no study {unknown[0]}; --help lists them")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    if arguments.page_only and (arguments.quick or arguments.studies):
        parser.error("--page-only runs no study")
    if not arguments.page_only and shutil.which(arguments.binary.resolve()) is None:
        parser.error(f"{arguments.binary} is not a program")
    return arguments


def run_study(name: str, binary: Path, quick: bool) -> Result:
    """Runs a study, reports it, and keeps its runs and its result in the cache."""
    folder = CACHE / ("quick" if quick else "full") / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    result, start = Result(), time.perf_counter()
    try:
        for finding in STUDIES[name](Solver(binary, folder), quick):
            if isinstance(finding, Check):
                result.checks.append(finding)
            else:
                result.panels.append(finding)
    except SolverError as error:
        result.error = str(error)
    except (ArithmeticError, LookupError, ValueError):
        # A wrong flow may lack the peak or the zero that is to be measured.
        result.error = traceback.format_exc()
    result.seconds = time.perf_counter() - start
    if not quick:
        result.save(CACHE / f"{name}.json")

    lines = [f"{name}: {'ok' if result.passed else 'FAILED'}, {result.seconds:.1f} s"]
    lines += [" | ".join(filter(None, page.cells(check))) for check in result.checks]
    if result.error is not None:
        lines.append(f"error: {result.error}")
    print("\n    ".join(lines), flush=True)
    return result


def write_page() -> dict[str, Result] | None:
    """Writes the page, if every study has a result in the cache."""
    paths = {name: CACHE / f"{name}.json" for name in STUDIES}
    if missing := [name for name, path in paths.items() if not path.exists()]:
        print(f"the page is unchanged, since these have not run: {' '.join(missing)}")
        return None
    results = {name: Result.load(path) for name, path in paths.items()}
    page.write(results)
    print(f"wrote {page.PAGE.relative_to(ROOT)}")
    return results


def verdict(results: dict[str, Result]) -> int:
    failed = [name for name, result in results.items() if not result.passed]
    print(f"FAILED: {' '.join(failed)}" if failed else "every target is met")
    return 1 if failed else 0


def main() -> int:
    arguments = parse_arguments()
    if arguments.page_only:
        cached = write_page()
        return 1 if cached is None else verdict(cached)
    names = list(dict.fromkeys(arguments.studies or STUDIES))
    binary = arguments.binary.resolve()
    with ThreadPoolExecutor(arguments.jobs) as pool:
        ended = pool.map(lambda name: run_study(name, binary, arguments.quick), names)
        results = dict(zip(names, ended, strict=True))
    if not arguments.quick:
        write_page()
    return verdict(results)


if __name__ == "__main__":
    sys.exit(main())
