"""A generational genetic algorithm on whole numbers, with operators that can be swapped."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import InputError
from distplan.search.problem import Problem, Scorer, SearchResult, ranking, round_significant

__all__ = ["Breeder", "genetic_search", "reciprocal_fitness", "roulette"]

Fitness = Callable[[Floats, Floats], Floats]
"""Objectives and violations to each candidate's share of the roulette wheel."""
Crossover = Callable[[Ints, Ints, np.random.Generator], tuple[Ints, Ints]]
"""Two ``(pair, gene)`` arrays of parents to two of children. Every pair given is crossed."""
Mutation = Callable[[Ints, float, np.random.Generator], Ints]
"""A population and the mutation rate to a new population."""


def reciprocal_fitness(objective: Floats, violation: Floats) -> Floats:
    """One over a positive objective, which grows first by its own size per unit of violation."""
    return 1.0 / (np.maximum(objective, 1e-100) * (1.0 + violation))


def roulette(fitness: Floats, draws: int, rng: np.random.Generator) -> Ints:
    """Positions drawn with odds in proportion to fitness, or evenly where none has any."""
    slots = round_significant(np.where(np.isfinite(fitness) & (fitness > 0), fitness, 0.0))
    wheel = np.cumsum(slots if slots.any() else np.ones(len(slots)))
    return np.searchsorted(wheel / wheel[-1], rng.random(draws), side="right")


def one_point_crossover(first: Ints, second: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each pair swaps the genes behind a cut of its own."""
    pairs, genes = first.shape
    behind = np.arange(genes) >= rng.integers(1, max(genes, 2), size=(pairs, 1))
    return np.where(behind, second, first), np.where(behind, first, second)


def reset_mutation(problem: Problem, genes: Ints, rate: float, rng: np.random.Generator) -> Ints:
    """Each gene is drawn afresh from its range with probability ``rate``."""
    return np.where(rng.random(genes.shape) < rate, problem.sample(len(genes), rng), genes)


@dataclass(frozen=True, kw_only=True)
class Breeder:
    """The step from one generation to the next: selection, crossover, mutation and elitism.

    Attributes:
        crossover_rate: The chance that a pair of parents is crossed.
        mutation_rate: Handed to ``mutation``, which decides whether it is per gene or per child.
        mutation: Changes the children.
        crossover: Mixes pairs of parents.
        fitness: Sizes the slots of the roulette wheel.
        elites: How many of the best pass unchanged. They come first in the new generation.
    """

    crossover_rate: float
    mutation_rate: float
    mutation: Mutation
    crossover: Crossover = one_point_crossover
    fitness: Fitness = reciprocal_fitness
    elites: int = 1

    def __call__(
        self, genes: Ints, objective: Floats, violation: Floats, rng: np.random.Generator
    ) -> Ints:
        """The generation that follows ``genes``, of the same size and not yet scored."""
        births = len(genes) - self.elites
        if self.elites < 0 or births < 1:
            raise InputError(
                f"A population of {len(genes)} cannot keep {self.elites} elites and still breed. "
                "Keep at least 0 and fewer than the population."
            )
        pairs = (births + 1) // 2
        parents = roulette(self.fitness(objective, violation), 2 * pairs, rng)
        first, second = genes[parents[:pairs]], genes[parents[pairs:]]
        crossed = rng.random(pairs) < self.crossover_rate
        if crossed.any():
            first[crossed], second[crossed] = self.crossover(first[crossed], second[crossed], rng)
        children = self.mutation(np.concatenate([first, second])[:births], self.mutation_rate, rng)
        return np.concatenate([genes[ranking(objective, violation)[: self.elites]], children])


def genetic_search(
    problem: Problem,
    rng: np.random.Generator,
    *,
    population: int,
    generations: int,
    crossover_rate: float,
    mutation_rate: float,
    elites: int = 1,
    budget: int | None = None,
    start: Callable[[int, np.random.Generator], Ints] | None = None,
    fitness: Fitness = reciprocal_fitness,
    crossover: Crossover = one_point_crossover,
    mutation: Mutation | None = None,
) -> SearchResult:
    """Breed a population, and return the best candidate that any generation held.

    Args:
        problem: What to minimise.
        rng: The source of every random draw.
        population: Candidates in a generation.
        generations: How many are bred after the first. Each is one entry of the history.
        crossover_rate: The chance that a pair of parents is crossed.
        mutation_rate: With the default mutation, the chance that a gene is drawn afresh.
        elites: How many of the best pass unchanged. They are not evaluated again.
        budget: Breed until exactly this many evaluations are spent, whatever ``generations`` is.
        start: Draws the first generation, given its size. By default, uniformly from the box.
        fitness: Sizes the slots of the roulette wheel. The default needs positive objectives.
        crossover: Mixes pairs of parents. By default, at one cut.
        mutation: Changes the children. By default, gene by gene.
    """
    breed = Breeder(
        crossover_rate=crossover_rate,
        mutation_rate=mutation_rate,
        mutation=mutation or partial(reset_mutation, problem),
        crossover=crossover,
        fitness=fitness,
        elites=elites,
    )
    score = Scorer(problem, budget)
    genes = (start or problem.sample)(population, rng)
    scores = np.array(score(genes))
    for _ in range(generations) if budget is None else count():
        if score.exhausted:
            break
        objective, violation = scores
        kept = scores[:, ranking(objective, violation)[:elites]]
        genes = breed(genes, objective, violation, rng)
        scores = np.concatenate([kept, score(genes[elites:])], axis=1)
    return score.result()
