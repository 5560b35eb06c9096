"""`python -m tests.lifecycle --sequences 10000` plays that many seeds, and prints each failure in its shortest form."""

import argparse
import traceback
from multiprocessing import Pool

from tests.lifecycle.sequences import failure_of, shortest_failure


def has_failed(seed):
    return failure_of(seed) is not None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--shown", type=int, default=3, help="how many failures to shorten and print")
    parser.add_argument("--processes", type=int)
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.sequences)
    with Pool(args.processes) as pool:
        failed = [seed for seed, fails in zip(seeds, pool.imap(has_failed, seeds, 10), strict=True) if fails]
    for seed in failed[: args.shown]:
        steps, error = shortest_failure(seed)
        print(f"Seed {seed}: {'; '.join(steps)}\n{''.join(traceback.format_exception(error, limit=-3))[:3000]}")
    print(f"{len(seeds) - len(failed):,} sequences passed, and {len(failed):,} failed {failed[:20] or ''}")
    return 1 if failed else 0


if __name__ == "__main__":
    raise SystemExit(main())
