"""Store each paper's run over its readings: ``python -m scripts.readings [PAPER...]``."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

from distplan.papers.standing import standings
from distplan.papers.survey import READINGS, read_survey, run_survey, survey_path, write_survey
from distplan.runner.registry import load_paper, paper_keys


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=paper_keys())
    parser.add_argument("--readings", type=int, default=READINGS)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument(
        "--only",
        nargs="*",
        metavar="CLAIM",
        help="keep the stored draws and searches of all other claims, and add what is missing",
    )
    options = parser.parse_args()
    many = options.jobs > 1
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) if many else nullcontext() as pool:
        for paper in map(load_paper, options.papers):
            path = survey_path(paper)
            earlier = read_survey(path) if options.only is not None and path.is_file() else None
            survey = run_survey(
                paper, options.readings, executor=pool, earlier=earlier, again=options.only or ()
            )
            write_survey(survey, path)
            print(paper.key, {str(word): n for word, n in standings(paper).tally.items()})


if __name__ == "__main__":
    main()
