"""Updates a second of one random walk, against BlackJAX, emcee and R's mcmc."""

import statistics
import tempfile
from pathlib import Path

import jax

from .common import print_header, print_row
from .walk_models import coin, logistic, salamanders
from .walkers import in_blackjax, in_emcee, in_manywalk, in_metrop

ROUNDS = 3


def run() -> None:
    columns = ["Precision", "manywalk, millions", "÷ BlackJAX", "÷ emcee", "÷ R's mcmc"]
    print_header("Updates a second of the same walk", "Model", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for walk in (coin(), salamanders(), logistic(Path(folder))):
            for precision in ("double", "single"):
                is_double = precision == "double"
                with jax.enable_x64(is_double):
                    ours, theirs = in_manywalk(walk, precision), in_blackjax(walk, precision)
                    rounds = [(ours(), theirs()) for _ in range(ROUNDS)]
                rate = statistics.median(own for own, _ in rounds)
                ratio = statistics.median(own / other for own, other in rounds)
                others = [rate / peer(walk) if is_double else "" for peer in (in_emcee, in_metrop)]
                print_row(walk.name, precision, rate / 1e6, ratio, *others)
