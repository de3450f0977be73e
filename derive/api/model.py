"""`load` gives a Model, whose methods are the commands that concern one system."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import sympy as sp

from derive.api.report import Block, Math, markdown
from derive.api.studies import Studies
from derive.api.witnesses import Witnesses
from derive.chain.symbols import u
from derive.derivation.metrics import LIMITS, METRICS
from derive.derivation.notation import AT_RISK, RATE, SHARE
from derive.printing.breaking import COLUMN
from derive.printing.names import one_line
from derive.support.errors import InputError
from derive.support.guest import guest

if TYPE_CHECKING:  # each command loads only the stages that it needs
    from derive.api.asymptote import Asymptote, Efficiency, LogExpansion
    from derive.api.evaluation import Evaluation
    from derive.api.formula import Formula
    from derive.api.kernel import Kernel
    from derive.api.sheet import FormulaSheet
    from derive.formulas.derived import Derived

__all__ = ["COLUMN", "LIMITS", "METRICS", "Model", "load"]


@guest
def load(
    model: str | Path | Mapping[str, Any] | None = None, effects: Iterable[str] = (), **flags: Any
) -> Model:
    """A built-in model by name, a model file by path, or a dict with the tables of such a file.

    `effects` stay symbolic, as with `--with`. `flags` are the command line's, with _ for -. What they leave out
    stays symbolic. A file is read once, now. `layout` may also be a list of each group's devices, and `disks` a
    list of dicts or a data frame.

    >>> import derive
    >>> derive.load("symmetric", effects=["lazy"], rebuild_law="weibull:2", code="8+3", set={"k": "n/4"})
    <Model symmetric +lazy>
    >>> derive.load({"parameters": {"g": "reads"}, "rebuild": {"rate": "at_risk*b/(g + 1)"}})
    <Model declustered-custom>
    """
    listed = [effects] if isinstance(effects, str) else list(effects or ())
    return Model({"model": model, "with": listed or None, **flags})


@guest
class Model(Studies, Witnesses):
    """A chain with its effects, its conventions and any values given. Made by `load`.

    Its commands also take the flags of `load`, as `replace` does.

    >>> import derive
    >>> derive.load("clustered").derive("p_dl", code="2x")
    P_DL ≈ λ c/b
    """

    @property
    def name(self) -> str:
        """The placement's name, and the rebuild's unless that is the usual one.

        >>> import derive
        >>> derive.load(rebuild="msr").name
        'declustered-msr'
        """
        return "layout" if self._layout else self._system.chain.name

    @property
    def parts(self) -> dict[str, str]:
        """The description of its placement and of its rebuild, by name.

        >>> import derive
        >>> list(derive.load("clustered").parts)
        ['clustered', 'spare']
        """
        if self._layout:
            return {"layout": self._layout.title}
        parts, chain = dict[str, str](), self._system.chain
        for part in filter(None, (chain.placement, chain.rebuild, chain.code)):
            is_other = parts.get(part.name, part.description) != part.description
            parts[part.name + " rebuild" * is_other] = part.description
        return parts

    @property
    def effects(self) -> tuple[str, ...]:
        """Those that are on, by name or by a value.

        >>> import derive
        >>> derive.load(effects=["lazy"], phi=0.1).effects
        ('bandwidth-cap', 'lazy')
        """
        return tuple(sorted((self._layout.system if self._layout else self._system).effects))

    @property
    def parameters(self) -> dict[str, str]:
        """The meaning of each symbol that the model declares, by name.

        >>> import derive
        >>> derive.load({"parameters": {"g": "reads"}, "rebuild": {"rate": "b/g"}}).parameters
        {'g': 'reads'}
        """
        if self._layout:
            return {}
        return {x.name: meaning for x, meaning in self._system.chain.parameters.items()}

    @property
    def requirements(self) -> tuple[sp.Basic, ...]:
        """The conditions under which its formulas hold.

        >>> import derive
        >>> derive.load("symmetric").requirements
        (l < m, m < k, k <= n)
        """
        from derive.api.plain_values import PlainValues

        if self._layout:
            return ()
        plain = PlainValues(self._system.names.values())
        return tuple(dict.fromkeys(plain.condition(x.condition) for x in self._system.domain.requirements))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful in its values, such as that they are outside the direct path's range.

        >>> import derive
        >>> derive.load("clustered", code="8+8", devices=16, rho=0.5).warnings
        ('P_DL = 25.14 exceeds 1: the direct path is outside its range',)
        """
        from derive.numeric.validity import Range

        if self._layout:
            return self._layout.warnings
        return (*self._system.warnings, *Range(self._system).warnings)

    def eval(self, *, format: str = "text", **flags: Any) -> Evaluation:
        """Every metric in numbers, by name, with a warning where the formulas are outside their range.

        With `format="latex"` it prints as its `to_latex()`, a table for one column. A layout gives a
        LayoutEvaluation, which also says how its data is lost.

        >>> import derive
        >>> print(derive.load("clustered", code="2x", devices=10, rho=0.001).eval()["mttdl"])
        100.0
        """
        from derive.api.evaluation import Evaluation

        model = self.replace(**flags)
        if model._layout:
            from derive.api.layouts import LayoutEvaluation

            return LayoutEvaluation(model._layout, format)
        return Evaluation(model._system, model._flags, format)

    def derive(
        self,
        metric: str,
        *,
        level: int | str | None = None,
        limit: str | None = None,
        order: int = 0,
        **flags: Any,
    ) -> Formula:
        """The Formula of a metric, or of an expression such as "eafdl(declustered)/eafdl(clustered)".

        `order=1` adds the first-order term in rho to the direct path, which is the papers' formula.
        `level` (a number, or "u") keeps the loss by latent errors at that level alone. `limit` is "small" or
        "large" for the form at that P_s, or "plateau" for the P_s where the two meet. A layout gives a ClosedFormula,
        here and from `formula`.

        >>> import derive
        >>> derive.load("clustered", code="2x").derive("mttdl")
        MTTDL ≈ b/(n λ² c)
        """
        from derive.api.formula import Formula

        model = self.replace(**flags)
        if model._layout:
            return model._layout_formula(metric, level, limit, order)
        return Formula(model._result(metric, level, limit, order))

    def formula(
        self,
        metric: str,
        *,
        steps: bool = False,
        barnes: bool = False,
        compact: bool = False,
        superscript: str | None = None,
        symbols: bool = True,
        format: str = "text",
        width: float = COLUMN,
        label: str | None = None,
        number_each: bool = False,
        level: int | str | None = None,
        limit: str | None = None,
        order: int = 0,
        **flags: Any,
    ) -> FormulaSheet:
        """A metric's formula to read, with its symbols explained, and with `steps` its derivation.

        `compact` gives the form for any chain that the papers state first. `barnes` writes products with Gamma
        and Barnes G functions. `superscript` marks the metric's name, and `symbols=False` leaves out their table.
        `format` is "text", or "latex" for a column of `width` points. There `label` labels the equations, and
        `number_each` numbers every definition and step. The rest is as for `derive`.

        >>> import derive
        >>> print(derive.load().formula("e_t"))
        E(T) = 1/(n λ)
        <BLANKLINE>
          n  devices in the system
          λ  failure rate of a device
        """
        from derive.api.sheet import FormulaSheet, Layout

        look = Layout(steps, barnes, compact, superscript, symbols, format, width, label, number_each)
        model = self.replace(**flags)
        if model._layout:
            return model._layout_formula(metric, level, limit, order, look)
        return FormulaSheet(model._result(metric, level, limit, order), look)

    def kernel(
        self,
        metric: str,
        lang: str | None = None,
        *,
        name: str | None = None,
        output: str | Path | None = None,
        listing: bool = False,
        level: int | str | None = None,
        limit: str | None = None,
        order: int = 0,
        **flags: Any,
    ) -> Kernel:
        """A metric as a standalone file for "numpy", "mpmath", "math", "c" or "js", written to `output` if given.

        `lang` defaults to what the file's ending says, or else to NumPy. The functions are `name` and
        `log_name`, by default after the metric, and `name_correction` for the first-order term.
        `listing` typesets what the mpmath kernel computes.
        `metric`, `level`, `limit` and `order` are as for `derive`.

        >>> import derive
        >>> print(derive.load("symmetric").kernel("mttdl", "c"))
        // mttdl: generated by derive. ...
        """
        from derive.api.formula import Formula
        from derive.api.kernel import Kernel
        from derive.kernels.spec import file_spec

        model = self.replace(**flags)
        if model._layout:
            return model._layout_formula(metric, level, limit, order)._file(lang, output, listing, name)
        result = model._result(metric, level, limit, order)
        return Kernel(file_spec(result), lang, output, listing, Formula(result).warnings, name)

    def _layout_formula(
        self, metric: str, level: int | str | None, limit: str | None, order: int, look: Any = None
    ) -> Any:
        from derive.api.layout_formula import LayoutFormula, refuse_forms

        assert self._layout
        refuse_forms({"level": level is not None, "limit": limit, "order": order})
        return LayoutFormula(self._layout, metric, look)

    def _result(self, metric: str, level: int | str | None, limit: str | None, order: int) -> Derived:
        from derive.formulas.metric import Result

        if self._system.ageing:
            raise self._system.ageing.refusal("a formula or a kernel")
        text = str(metric)
        if text not in METRICS:  # a plain name is spared loading the reader of expressions
            from derive.api.expressions import expression, is_expression

            if is_expression(text):
                return expression(text, self._flags, level, limit, order)
        return Result(self._system, text, level, limit, order)

    @overload
    def asymptote(self, metric: str, *, expansion: Literal[True], **flags: Any) -> LogExpansion: ...

    @overload
    def asymptote(
        self,
        metric: str,
        *,
        efficiency: Efficiency | None = None,
        digits: int = 20,
        steps: bool = False,
        format: str = "text",
        **flags: Any,
    ) -> Asymptote: ...

    def asymptote(
        self,
        metric: str,
        *,
        efficiency: Efficiency | None = None,
        digits: int = 20,
        steps: bool = False,
        format: str = "text",
        expansion: bool = False,
        **flags: Any,
    ) -> Asymptote | LogExpansion:
        """The best codeword length, as a share of the group, in the limit of a large group.

        It prints with its root at the `efficiency` l/m, or else at the efficiencies 0 and 1. With `expansion`,
        this is `Model.expansion`.

        >>> import derive
        >>> print(derive.load("symmetric").asymptote("mttdl", efficiency=1, digits=4))
        Q(h, r*∞) = 0
        ...
        At efficiency 1: r*∞ = 0.6065
        """
        from derive.api.asymptote import Asymptote

        if not expansion:
            return Asymptote(self.replace(**flags)._system, metric, efficiency, digits, steps, format)
        if steps:
            raise InputError("--steps shows the derivation of r*∞, not of the expansion; keep one of the two")
        return self.expansion(metric, efficiency=efficiency, digits=digits, format=format, **flags)

    def expansion(
        self,
        metric: str,
        *,
        efficiency: Efficiency | None = None,
        digits: int = 20,
        format: str = "text",
        **flags: Any,
    ) -> LogExpansion:
        """The metric's natural logarithm for a large group, in h = 1 - l/m and x = m/group.

        >>> import derive
        >>> derive.load("symmetric").expansion("e_h")
        log(E(H)/c) ≈ ...
        """
        from derive.api.asymptote import LogExpansion

        return LogExpansion(self.replace(**flags)._system, metric, efficiency, digits, format)

    def __repr__(self) -> str:
        return f"<Model {one_line(self.name)}{''.join(f' +{effect}' for effect in self.effects)}>"

    def _repr_markdown_(self) -> str:
        from derive.api.values import heading
        from derive.printing.latex import latex

        if self._layout:
            from derive.api.layouts import described

            return markdown([described(self._layout)], self.warnings)
        system = self._system
        chain = (
            (AT_RISK, system.at_risk, "devices whose failure raises the level"),
            (SHARE, system.share, "share of the most-exposed codewords on one of them"),
            (RATE, system.rate, "rate at which those are rebuilt"),
        )
        rows = (rf"{latex(name(u))} &= {latex(x)} && \text{{{words}}}" for name, x, words in chain)
        blocks: list[Block] = [heading(system), "At the exposure level u:"]
        blocks.append(Math("", "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"))
        blocks.append(Math("", r"\text{for } " + r",\quad ".join(map(latex, self.requirements))))
        return markdown([*blocks, "Effects: " * bool(self.effects) + ", ".join(self.effects)], self.warnings)
