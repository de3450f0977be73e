"""NumPy arrays. A loop runs as long as its longest lane, and masks the others."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from derive.kernels.runtime.ratios import ratio_add, ratio_if, ratio_multiply, ratio_whole
from derive.kernels.runtime.shared import log_complement, log_far_run, stirling

EPSILON = 2.0**-54
INFINITY = np.inf
NAN = np.nan
PI = np.pi
CHUNK = 8192  # points at a time: the temporaries stay in the cache, and memory stays bounded
GROUP = 32 * CHUNK  # points that are sorted together, so that the loops in a chunk are about equally long
TABLE = 32768
log = np.log
log1p = np.log1p
exp = np.exp
expm1 = np.expm1
power = np.float_power
floor = np.floor
ceil = np.ceil
fabs = np.abs
fmod = np.fmod
some = np.any
always = np.all
fmin = np.minimum
fmax = np.maximum
least_of = np.minimum
greatest_of = np.maximum
isfinite = np.isfinite
where = np.where
log_add = np.logaddexp


class Ratio:
    def __init__(self, *parts: Any) -> None:
        self.value, self.error, self.above, self.below = (np.asarray(x, float) for x in parts)


def only_where(test: Any, value: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """`value`, but the function's result in the lanes that pass the test. It is computed for no others."""
    chosen = np.count_nonzero(test)
    if chosen in (0, np.size(test)):
        return function(*arguments) if chosen else value
    at, result = np.flatnonzero(test), np.empty(np.shape(test))
    result[:] = value
    result[at] = function(*(x.take(at) if np.size(x) > 1 else x for x in arguments))
    return result


def unless(test: Any, value: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    return only_where(np.logical_not(test), value, function, *arguments)


def lanes(first: Any, last: Any) -> Iterator[tuple[Any, Any]]:
    """Each level, and which lanes have it.

    A lane that has ended repeats its last level, so that loops within it stay as short as they were.
    """
    steps = np.asarray(last - first, float)
    shortest = steps.min()
    for step in range(int(np.fmax.reduce(steps, axis=None, initial=-1)) + 1):
        yield (first + step, True) if step <= shortest else (np.fmin(first + step, last), step <= steps)


def _fold(combine: Any, choose: Any, neutral: Any, term: Callable[[Any], Any], first: Any, last: Any) -> Any:
    result = neutral
    for level, live in lanes(first, last):
        result = combine(result, term(level) if live is True else choose(live, term(level), neutral))
    return result


total = functools.partial(_fold, np.add, where, 0.0)
product = functools.partial(_fold, np.multiply, where, 1.0)
log_total = functools.partial(_fold, np.logaddexp, where, -np.inf)
every = functools.partial(_fold, np.logical_and, where, True)
ratio_total = functools.partial(_fold, ratio_add, ratio_if, ratio_whole(0))
ratio_product = functools.partial(_fold, ratio_multiply, ratio_if, ratio_whole(1))


def elementary_row(term: Callable[[Any], Any], first: Any, last: Any) -> Any:
    """The logarithms of the elementary symmetric polynomials: a row for each degree, a column for each point."""
    count = int(np.max(last - first, initial=-1)) + 1
    variables = [
        where(first + step <= last, term(fmin(first + step, last)), -INFINITY) for step in range(count)
    ]
    row = np.full((count + 1, max(map(np.size, variables), default=1)), -INFINITY)
    row[0] = 0
    for step, variable in enumerate(variables):
        row[1 : step + 2] = log_add(row[1 : step + 2], variable + row[: step + 1])
    return row


def entry(row: Any, degree: Any) -> Any:
    return row[np.asarray(degree, np.intp), np.arange(row.shape[1])]


def complete_row(term: Callable[[Any], Any], first: Any, last: Any) -> Any:
    """In logarithms: row j is the complete symmetric polynomial of degree count - j in the variables 0, ..., j."""
    steps = list(lanes(first, last))
    variables = np.array(
        np.broadcast_arrays(*(term(level) for level, _ in steps), np.atleast_1d(last - first))
    )
    row = np.zeros(variables.shape)
    row[0] = -INFINITY  # the polynomials in no variable
    for count, (_, live) in enumerate(steps, 1):
        row[1 : count + 1] = where(
            live, log_add(row[:count], variables[:count] + row[1 : count + 1]), row[1 : count + 1]
        )
    return row[1:]


def complete_entry(row: Any, place: Any) -> Any:
    """A lane whose loop is empty may ask for any place."""
    return entry(row, np.clip(place, 0, len(row) - 1))


def with_memo(function: Callable[..., Any], shape: Any, *arguments: Any) -> Any:
    """For a few points at a time, of one shape, so that all lanes ask for the same entries of the tables."""
    result = np.empty(np.broadcast_shapes((1,), *map(np.shape, arguments)))
    for each in np.unique(shape):
        alike = np.flatnonzero(np.broadcast_to(shape == each, result.shape))
        for at in np.array_split(alike, len(alike) // 2048 + 1):
            result[at] = function({}, *(x[at] if np.ndim(x) else x for x in arguments))
    return result


def _key(place: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(x.item(0) if isinstance(x, np.ndarray) else x for x in place)


def is_past(level: Any, first: Any) -> bool:
    return bool(np.all(level > first))


def is_stored(memo: Any, *place: Any) -> bool:
    return _key(place) in memo


def recalled(memo: Any, *place: Any) -> Any:
    return memo[_key(place)]


def stored(memo: Any, *entry: Any) -> Any:
    return memo.setdefault(_key(entry[:-1]), entry[-1])


@functools.cache
def _tables() -> tuple[Any, Any]:
    """log Gamma(x) and log G(x + 1) for whole x, each as a coarse real part and a fine imaginary one.

    The coarse parts are multiples of 2^-19, so their sums and differences are exact.
    """
    logs = log(np.arange(-1.0, TABLE).clip(1))
    coarse = np.round(logs * 2**19) / 2**19
    gammas = np.cumsum(coarse + 1j * (logs - coarse))
    return gammas, np.cumsum(gammas)


def log_run(start: Any, length: Any, first: Any, step: Any) -> Any:
    """The sum of (first + step i) log(start + i) over i = 0, ..., length - 1, at the same cost for any length."""
    low, high = np.asarray(start).astype(np.intp), np.asarray(start + length).astype(np.intp)
    if low.min() < 1 or high.max() > TABLE or high.min() < 1 or not (low == start).all():
        return log_any_run(start, length, first, step)
    gammas, barnes_g = _tables()
    top = gammas.take(high)
    result: Any = 0.0
    if np.ndim(first) or first:
        plain = top - gammas.take(low)
        result = first * (plain.real + plain.imag)
    if np.ndim(step) or step:
        weighted = length * top - (barnes_g.take(high) - barnes_g.take(low))
        result = result + step * (weighted.real + weighted.imag)
    return result


def log_any_run(start: Any, length: Any, first: Any, step: Any) -> Any:
    result: Any = 0.0
    near = np.clip(fmin(ceil(16 - start), length), 0, 16)
    for done in range(int(np.nan_to_num(near).max())):
        result = result + where(done < near, (first + step * done) * log(start + done), 0)
    far = log_far_run(start + near, length - near, first + step * near, step)
    return result + where(length > near, far, 0)


def log_gamma(x: Any) -> Any:
    shifted: Any = 1.0
    near = np.nan_to_num(fmax(ceil(16 - x), 0))
    for done in range(int(near.max())):
        shifted = shifted * where(done < near, x + done, 1)
    x = x + near
    return (x - 1 / 2) * log(x) - x + log(2 * PI) / 2 + stirling(x) - log(fabs(shifted))


def log_factorial(x: Any) -> Any:
    return log_run(1, x, 1, 0) if np.all(x == floor(x)) and np.min(x) >= 0 else log_gamma(x + 1)


def log_binomial(n: Any, k: Any) -> Any:
    whole = (k == floor(k)) & (n == floor(n))
    fewer = where(whole, np.clip(fmin(k, n - k), 0, None), 0)
    counted = log_run(where(whole, n - fewer + 1, 1), fewer, 1, 0) - log_factorial(fewer)
    counted = where((k < 0) | (k > n), -INFINITY, counted)
    if np.all(whole):
        return counted
    return where(whole, counted, log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1))


def log_small_side(trials: Any, least: Any, chance: Any) -> tuple[Any, Any]:
    """Whether the binomial tail lies beyond the mean, and the logarithm of the side that does."""
    beyond = least > trials * chance
    log_bad, log_good = log(chance), log1p(-chance)
    log_bad, log_good = where(beyond, log_bad, log_good), where(beyond, log_good, log_bad)
    least = where(beyond, least, trials - least + 1)
    odds, term, terms, errors = exp(log_bad - log_good), 1.0, 1.0, least
    while np.any(term > terms * EPSILON):
        term = term * odds * fmax(trials - errors, 0) / (errors + 1)
        terms, errors = terms + term, errors + 1
    return beyond, log_binomial(trials, least) + least * log_bad + (trials - least) * log_good + log(terms)


def log_tail(trials: Any, least: Any, chance: Any) -> Any:
    """The logarithm of the chance of `least` or more bad symbols among `trials`."""
    beyond, side = log_small_side(trials, least, chance)
    return where((least <= 0) | (chance == 1), 0, where(beyond, side, log_complement(side)))


def log_hazard(trials: Any, least: Any, chance: Any) -> Any:
    """log(-log(1 - tail)), from whichever side of the binomial law is the small one."""
    beyond, side = log_small_side(trials, least, chance)
    return where(beyond, where(side < log(EPSILON), side, log(-log_complement(side))), log(-side))


def log_hit(order: Any, log_mean: Any) -> Any:
    """The logarithm of (z/j) 1F1(1; j + 1; -z), for j = order and z = exp(log_mean)."""
    mean = exp(log_mean)
    large = mean > order
    upwards = -expm1(-mean)
    for lower in range(1, int(np.max(where(large, order, 1)))):
        upwards = where(lower < order, 1 - lower * upwards / mean, upwards)
    small, value, term, divisor = where(large, 0, mean), 1.0, 1.0, order
    while np.any(fabs(term) > EPSILON):
        divisor = divisor + 1
        term = -term * small / divisor
        value = value + term
    return where(large, log(upwards), log_mean + log(value / order))


def _apply(
    in_domain: Any, levels_hold: Any, loop_length: Any, log_value: Any, plain: bool, *arguments: Any
) -> Any:
    arrays = [np.asarray(x) for x in arguments]
    result = np.empty(np.broadcast_shapes(*(x.shape for x in arrays)))
    out = result.reshape(-1)
    with np.errstate(all="ignore"):
        for places, chunk in _chunks([_flattened(x, result.shape) for x in arrays], result.size, loop_length):
            for test in filter(None, (in_domain, levels_hold)):
                if not np.all(valid := test(*chunk)):
                    out[places] = np.nan
                    places = np.r_[places]
                    valid = np.broadcast_to(valid, places.shape)
                    places, chunk = places[valid], [x[valid] if np.ndim(x) else x for x in chunk]
                    if not len(places):
                        break
            else:
                out[places] = exp(log_value(*chunk)) if plain else log_value(*chunk)
    return result[()]


def _chunks(flat: list[Any], size: int, loop_length: Any) -> Iterator[tuple[Any, list[Any]]]:
    """Places in the result, and the arguments there as doubles."""

    def part(places: Any) -> list[Any]:
        return [x if isinstance(x, float) else x[places].astype(float, copy=False) for x in flat]

    for base in range(0, size, GROUP):
        end = min(base + GROUP, size)
        slices = [slice(start, min(start + CHUNK, end)) for start in range(base, end, CHUNK)]
        if loop_length is None or len(slices) == 1:
            yield from ((places, part(places)) for places in slices)
            continue
        lengths = np.empty(end - base, np.uint16)
        for places in slices:
            lengths[places.start - base : places.stop - base] = fmin(loop_length(*part(places)), 65535)
        order = np.argsort(lengths, kind="stable")
        order += base
        yield from ((places, part(places)) for places in np.array_split(order, len(slices)))


def _flattened(array: Any, shape: tuple[int, ...]) -> Any:
    """Something to slice chunks from, without copying the whole. A single value stays single."""
    if array.size == 1:
        return np.float64(array.item())
    spread = np.broadcast_to(array, shape)
    return spread.reshape(-1) if spread.flags.c_contiguous else spread.flat
