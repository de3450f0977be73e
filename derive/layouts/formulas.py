"""A layout's metric as a formula in the failure rates, c and b."""

import sympy as sp

from derive.chain.symbols import MEANINGS, B_max, b, c, in_order, lam, shape
from derive.derivation.metrics import METRICS, metric_name
from derive.derivation.notation import Step, label
from derive.formulas.closed_form import Chosen, ClosedForm
from derive.layouts.assessment import Assessment, rebuilds_for
from derive.layouts.counting import count_orders
from derive.layouts.hardware import fraction
from derive.layouts.layout import Layout
from derive.layouts.metrics import LayoutMetrics, available_metrics
from derive.layouts.shapes import list_sets
from derive.printing.decimals import in_decimals
from derive.printing.display import Equation
from derive.support import limits
from derive.support.errors import InputError, quoted
from derive.symbolic.special import in_plain_sympy

_LONGEST_FRACTION = 10**9  # past such numbers, coefficients are shown as decimals
_UNITS = {  # by symbol, the failure rates being alike: what must be real, and the words for it
    "lam": (["years"], "per year"),
    "delta": (["years"], "in years"),
    "T_m": (["years"], "in years"),
    "c": (["bytes"], "in bytes"),
    "b": (["years", "bytes"], "in bytes per year"),
}


def layout_formula(layout: Layout, typed: str) -> Chosen:
    name = _checked_name(layout, typed)
    if (listed := list_sets(layout.topology)) is None:
        raise InputError(
            f"this layout has more than the limit of {limits.LAYOUT_SETS:,} sets of failures, so it has no formula; "
            "'derive eval' samples it, or choose one --pool"
        )
    layout.ask_for([layout.variables.moment(2)])
    rebuilds = rebuilds_for(layout, listed)
    metrics = LayoutMetrics(layout, rebuilds, count_orders(rebuilds, listed, None))
    fixed = _fixed(layout)
    if (expr := metrics[name].xreplace(fixed)) == 0:
        raise InputError(f"{name} is 0 without latent errors; give them, as with --bit-error 1e-15")
    values = {symbol: value for symbol, value in layout.values.items() if symbol in expr.free_symbols}
    stable, expr = expr, in_plain_sympy(expr) if name == "p_loss" else expr
    if not (value := expr.xreplace(values)).is_number:
        values = {symbol: given for symbol, given in values.items() if symbol not in layout.from_files}
    equation = Equation(label(name), _readable(expr), "=" if name in ("e_t", "rebuild_time") else "≈")
    form = ClosedForm(
        name,
        f"The {METRICS[name].meaning}, in {layout.title.partition(' stands')[0]}",
        equation,
        expr,
        stable,
        {symbol: _meaning(layout, symbol) for symbol in in_order(expr.free_symbols)},
        (),
        _steps(_readable(metrics["mttdl"].xreplace(fixed)), equation),
    )
    return Chosen(form, values, fraction(value) if value.is_number else None, _warnings(layout))


def _readable(expr: sp.Expr) -> sp.Expr:
    is_long = any(max(abs(number.p), number.q) > _LONGEST_FRACTION for number in expr.atoms(sp.Rational))
    return in_decimals(expr) if is_long else expr


def real_units(layout: Layout) -> list[str]:
    """Those of years and bytes in which values were given, and in which the formula's arguments must then be."""
    return [unit for unit in (layout.system.time_unit, layout.system.data_unit) if unit in ("years", "bytes")]


def _checked_name(layout: Layout, typed: str) -> str:
    if not typed.replace("_", "").replace("-", "").isalnum():
        raise InputError(
            f"{quoted(typed)}: expressions of metrics do not apply to a layout; give one, such as mttdl"
        )
    if (name := metric_name(typed)) not in (known := available_metrics(layout)) and name != "p_loss":
        raise InputError(f"this layout has no {name}; use one of {', '.join(known)}")
    return name


def _fixed(layout: Layout) -> dict[sp.Symbol, sp.Expr]:
    """The values that must go into the formula: those that its coefficients depend on, and those in other symbols."""
    held = {shape}
    if B_max in layout.values:
        held.add(b)
    if layout.payoffs.has_errors:
        held.add(c)
    return {symbol: value for symbol, value in layout.values.items() if symbol in held or not value.is_number}


def _meaning(layout: Layout, symbol: sp.Symbol) -> str:
    words = MEANINGS.get(symbol, "")
    if symbol == c:
        words = "mean data stored on a device"
    elif symbol == lam and symbol in layout.from_files:
        words = "mean failure rate of a device"
    elif symbol == lam and any(device.rate != 1 for device in layout.cluster.devices):
        words = "failure rate of which each device's own is a fixed multiple"
    elif symbol in layout.rates[1:]:
        words = f"failure rate of a {layout.nouns[layout.rates.index(symbol)]}"
    needed, unit = _UNITS.get(symbol.name, _UNITS["lam"])
    if set(needed) <= set(real_units(layout)):
        words += f", {unit}"
    elif symbol == b and "bytes" in real_units(layout):
        words += ", in bytes per unit of time"
    return f"{words} ({float(layout.values[symbol]):.6g} as listed)" if symbol in layout.from_files else words


def _steps(mttdl: sp.Expr, result: Equation) -> tuple[Step, ...]:
    orders = (
        "Each fatal order of failures has the product of its units' rates and of the times in which each further "
        "failure must come. Summed over the layout, with each order counted once, they give"
    )
    steps = [Step(orders, label("mttdl"), mttdl, "≈")]
    if result.lhs == label("p_loss"):
        steps.append(Step("The time to the first loss is exponential, so", result.lhs, result.rhs, "≈"))
    elif result.lhs != label("mttdl"):
        reason = "The same orders, with the amounts that they leave to rebuild, and the units' rates give"
        steps.append(Step(reason, result.lhs, result.rhs, result.relation))
    return tuple(steps)


def _warnings(layout: Layout) -> tuple[str, ...]:
    """With every value at hand, those of `eval`."""
    rates, reading_time, pause, _ = layout.variables
    if all(layout.at(expr).is_number for expr in (*rates, reading_time, pause)):
        return (*layout.warnings, *Assessment(layout).warnings)
    return layout.warnings
