"""The law of a device's life, where its failure rate changes with its age."""

import math
from dataclasses import dataclass
from fractions import Fraction

from derive.chain.laws import read_law
from derive.inputs import units
from derive.support.errors import InputError

_MOST_YEARS, _HIGHEST_RATE = 100, 5


@dataclass(frozen=True)
class Ageing:
    """A Weibull or gamma law of mean 1/lam, or else a failure rate for each year of age, of which the last holds on."""

    flag: str  # that gave it
    law: str = ""
    shape: float = 1.0
    rates: tuple[Fraction, ...] = ()

    @property
    def long_run_rate(self) -> Fraction:
        """One over the mean life that its `rates` give, to twelve digits."""
        alive, life = 1.0, 0.0
        for rate in map(float, self.rates[:-1]):
            life -= alive * math.expm1(-rate) / rate
            alive *= math.exp(-rate)
        return Fraction(f"{1 / (life + alive / float(self.rates[-1])):.12g}")

    def refusal(self, by: str) -> InputError:
        return InputError(f"{by} cannot follow devices that age; drop --{self.flag}, or use eval or sweep")

    def __str__(self) -> str:
        if self.law:
            return f"lives are {self.law}:{self.shape:g}"
        return "the AFRs by year of age are " + ", ".join(f"{units.show(100 * rate)}%" for rate in self.rates)


def read_lifetime(text: str) -> Ageing | None:
    """None for exponential lives, which do not age."""
    law = read_law(text)
    if law.name not in ("exponential", "weibull", "gamma"):
        raise InputError(f"lifetimes cannot be {law.name}; use exponential, weibull:1.2 or gamma:2")
    if law.shape is None:
        return None
    # Outside this range, a simulation's batch is too short to see the law's mean or to mix the devices' ages.
    if not (law.shape.is_number and 0.3 <= law.shape <= 10):
        raise InputError(f"give a shape from 0.3 to 10, as {law.name}:1.2")
    return Ageing("lifetime", law.name, float(law.shape))


def read_rates(text: str) -> Ageing:
    rates = tuple(units.annual_rate(part.strip()) for part in text.split(","))
    if len(rates) > _MOST_YEARS or not all(1e-12 < rate <= _HIGHEST_RATE for rate in rates):
        raise InputError(
            f"give up to {_MOST_YEARS} rates, each above 0 and at most {_HIGHEST_RATE}00%, as in 1%,1.5%,3%"
        )
    return Ageing("afr-by-age", rates=rates)
