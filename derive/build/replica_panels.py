"""The panels of the figures of Venkatesan et al. (2010), with the values of its Table II."""

from typing import Any

import numpy as np

from derive.api.charts import COLOURS, Curve, Panel, in_range, logarithms
from derive.api.model import Model, load
from derive.api.replicas import critical_mode
from derive.build.panels import LN_10

_NODES = np.arange(4, 101)
_HARDWARE: dict[str, Any] = {"capacity": "12TB", "bandwidth": "96MB/s"}
_TWO: dict[str, Any] = _HARDWARE | {"code": "2x", "mttf": "100000h"}
_THREE: dict[str, Any] = _HARDWARE | {"code": "3x", "mttf": "1000h"}
_PLACEMENTS = {"clustered": COLOURS[0], "declustered": COLOURS[1]}
_Y = {"mttdl": "MTTDL (years)", "p_dl": "chance of loss after one failure"}


def _critical(formula: str, **flags: Any) -> np.ndarray:
    """The natural logarithm, for each number of nodes."""
    function = critical_mode(formula=formula, **flags).lambdify("numpy", log=True)
    return np.broadcast_to(function(n=_NODES), _NODES.shape)


def _curve(name: str, logs: np.ndarray, group: int = 1, model: Model | None = None, **style: Any) -> Curve:
    """Its range is that of the `model`, if it comes from a chain."""
    whole = _NODES % group == 0
    holds = in_range(model, logs, n=_NODES)[whole] if model else None
    return Curve(name, name, _NODES[whole], logs[whole] / LN_10, style=style, in_range=holds)


def _panel(y_label: str, curves: list[Curve]) -> Panel:
    return Panel("", "", "nodes $n$", y_label, curves, x_is_logarithmic=True)


def two_replicas() -> Panel:
    curves = [
        _curve(f"{end} bound", _critical(f"mttdl_{bound}", **_TWO), color="black", linestyle=line, marker="")
        for end, bound, line in (("upper", "high", ":"), ("lower", "low", "-"))
    ]
    cases: list[tuple[str, dict[str, Any], str, str]] = [
        ("clustered", {"placement": "clustered"}, COLOURS[0], "o"),
        ("declustered", {"placement": "declustered"}, COLOURS[1], "s"),
        ("4-clustered", {"placement": "symmetric", "group": 4}, COLOURS[2], "x"),
    ]
    for name, flags, colour, marker in cases:
        logs = _critical("mttdl", **flags, **_TWO)
        curves.append(_curve(name, logs, 4, color=colour, marker=marker, linestyle="", fillstyle="none"))
    return _panel(_Y["mttdl"], curves)


def _group(placement: str) -> int:
    """What the number of nodes is a multiple of."""
    return 3 if placement == "clustered" else 1


def three_replicas(metric: str) -> Panel:
    curves = []
    for name, colour in _PLACEMENTS.items():
        model = load(name, **_THREE)
        curves.append(_curve(name, logarithms(model, metric, n=_NODES), _group(name), model, color=colour))
    return _panel(_Y[metric], curves)


def after_two_failures() -> Panel:
    curves = []
    for name, colour in _PLACEMENTS.items():
        three, two = (load(name, **_THREE | {"code": code}) for code in ("3x", "2x"))
        # Two replicas are lost if a partner fails during the first rebuild, which is as long as with three.
        partners = 1 if name == "clustered" else _NODES - 1
        second_failure = logarithms(two, "p_dl", n=_NODES) + np.log((_NODES - 1) / partners)
        chain = logarithms(three, "p_dl", n=_NODES) - second_failure
        critical = _critical("p_critical", placement=name, **_THREE)
        curves += [
            _curve(f"{name}, critical mode", critical, _group(name), color=colour),
            _curve(f"{name}, chain", chain, _group(name), three, color=colour),
        ]
    return _panel("chance of loss after two failures", curves)
