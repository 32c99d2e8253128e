"""Runs of the LP on triples, for its tests."""

import numpy as np

import hcf
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.run.preparing import prepare
from hcf_solvers.run.results import certificate_of


def begun(instance, leaves, **settings):
    return prepare(instance, leaves, certificate=True, time_limit=None, **{"threads": 1} | settings)


def verdict(run):
    tree = {"format_version": 1, "leaves": str(run.leaves), "tree": run.tree.to_json()}
    certificate = certificate_of(run)
    tree |= {key: certificate[key] for key in ("leaves", "leaf_class")}
    return hcf.verify(run.instance, tree, certificate)


def points(n, seed, sigma="auto", repeated=0):
    rows = np.random.default_rng(seed).normal(size=(n, 3))
    rows[:repeated] = rows[-1]
    return hcf.from_points(rows, sigma=sigma)


def stop_after(monkeypatch, rounds, budget):
    """End `budget()` after every so many rounds, in place of a clock."""
    real = Stepper.round

    def counted(self, *arguments):
        done = real(self, *arguments)
        if self.rounds % rounds == 0:
            budget().stop("time_limit")
        return done

    monkeypatch.setattr(Stepper, "round", counted)
