"""Feed each reader mutated files, and report every traceback, hang and runaway allocation."""

import argparse
import resource
import signal
import sys
import time
import traceback
import warnings
from pathlib import Path

from benchmarks._memory import peak_memory_mb
from benchmarks.fuzz.readers import READERS, Reader

# A mutant has up to about 200 kB, and a sound file of that size takes a tenth of either.
_MOST_CPU_S = 2
_MOST_GROWTH_MB = 200
_ADDRESS_SPACE_BYTES = 3 * 10**9  # so that a runaway allocation fails, and the machine does not
_ROOT = str(Path(__file__).parents[2])


class _Hang(BaseException):
    """No `except Exception` in a reader can swallow it."""


def _interrupt(*_: object) -> None:
    raise _Hang


def _fault(reader: Reader, data: bytes) -> tuple[bool, str | None]:
    """Whether the file was read, and the kind and place of a fault."""
    before_mb = peak_memory_mb()
    try:
        signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_S)
        is_read = reader.accepts(data)
    except (Exception, _Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [f for f in frames if f.filename.startswith(_ROOT) and f.filename != __file__][-1]
        return False, f"{type(error).__name__} at {ours.filename[len(_ROOT) + 1 :]}:{ours.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return is_read, "runaway allocation" if peak_memory_mb() - before_mb > _MOST_GROWTH_MB else None


def _fuzz(name: str, seconds: float, seed: int, keep: Path | None) -> int:
    """The number of distinct faults."""
    reader, ends_s = READERS[name], time.process_time() + seconds
    faults: set[str] = set()
    tried = read = 0
    for data in reader.mutants(seed):
        is_read, fault = _fault(reader, data)
        tried, read = tried + 1, read + is_read
        if fault and fault not in faults:
            faults.add(fault)
            print(f"  {name}-{seed}-{tried}: {fault}", flush=True)
            if keep:
                (keep / f"{name}-{seed}-{tried}").write_bytes(data)
        if time.process_time() > ends_s:
            break
    print(f"{name}: {tried:,} files, {read / tried:.0%} read, {len(faults)} faults", flush=True)
    return len(faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reader", action="append", choices=READERS, help="by default all")
    parser.add_argument("--seconds", type=float, default=120, help="of CPU, for each reader")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the files that fail")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE_BYTES, _ADDRESS_SPACE_BYTES))
    signal.signal(signal.SIGPROF, _interrupt)
    warnings.simplefilter("error", RuntimeWarning)  # an overflow is a wrong value on its way
    names = options.reader or READERS
    return bool(sum(_fuzz(name, options.seconds, options.seed, options.keep) for name in names))


if __name__ == "__main__":
    sys.exit(main())
