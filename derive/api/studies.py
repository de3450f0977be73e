"""A Model's methods that look at many systems."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TextIO, overload

from derive.api.described import Described
from derive.loading.replacement import replaced
from derive.support.errors import InputError
from derive.support.guest import guest

if TYPE_CHECKING:
    from derive.api.optimize import BestCode
    from derive.api.optimize_simulated import SimulatedBestCode
    from derive.api.plot import Drawing, Plot
    from derive.api.recommend import Recommendation
    from derive.api.sweep import SweepFile, SweepTable
    from derive.paper.article import Paper

Vary = Mapping[str, Any] | Sequence[str]


@guest
class Studies(Described):
    @overload
    def optimize(
        self,
        metric: str,
        *,
        efficiency: Fraction | float | str,
        over: str | Sequence[str] = "m",
        simulate: Literal[False] = False,
        **flags: Any,
    ) -> "BestCode": ...

    @overload
    def optimize(
        self,
        metric: str,
        *,
        efficiency: Fraction | float | str,
        over: str | Sequence[str] = "m",
        simulate: Literal[True],
        seed: int | str | None = None,
        precision: float | str | None = None,
        time_limit: float | str | timedelta | None = None,
        workers: int | str | None = None,
        scheduler: str | None = None,
        **flags: Any,
    ) -> "SimulatedBestCode": ...

    def optimize(
        self,
        metric: str,
        *,
        efficiency: Fraction | float | str,
        over: str | Sequence[str] = "m",
        simulate: bool = False,
        seed: int | str | None = None,
        precision: float | str | None = None,
        time_limit: float | str | timedelta | None = None,
        workers: int | str | None = None,
        scheduler: str | None = None,
        **flags: Any,
    ) -> "BestCode | SimulatedBestCode":
        """The codeword length m that is best for a metric, among the codes whose l/m is `efficiency`.

        With `over="k,m"` it also chooses the group size k, among the divisors of the number of devices.
        The model must have no code. `flags` change the model for this call, as `replace` does.

        The search uses the direct path, which favours long codes too much. With `simulate=True` it
        simulates all paths instead. `seed`, `precision`, `time_limit`, `workers` and `scheduler` are then
        as in `simulate`, with the same defaults.

        >>> import derive
        >>> derive.load(devices=120, rho=0.001).optimize("mttdl", efficiency="3/4").code
        '69+23'
        """
        from derive.api.optimize import optimized

        return optimized(
            replaced(self._flags, flags),
            metric,
            efficiency,
            over,
            simulate,
            seed=seed,
            precision=precision,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
        )

    def recommend(
        self,
        *,
        nines: float = 0,
        of: Literal["data", "events"] = "data",
        max_width: int = 16,
        code: str | Iterable[str] | None = None,
        **flags: Any,
    ) -> "Recommendation":
        """The designs that no other beats on storage efficiency, durability and repair traffic at once.

        A design is a code of up to `max_width` symbols, a placement and a lazy threshold. It must reach
        `nines` a year, `of` the data that survives or of the chance of no loss event. `code` lists the only
        codes to compare; the model itself must have none. `flags` change the model, as `replace` does.

        >>> import derive
        >>> site = derive.load(devices=60, rebuild_time="2d", afr="1%")
        >>> first = site.recommend(nines=6, max_width=6).rows[0]
        >>> first.code, first.nines > 6
        ('5+1', True)
        """
        from derive.api.recommend import Recommendation

        return Recommendation(replaced(self._flags, flags), code, nines, of, max_width)

    @overload
    def sweep(
        self,
        *metrics: str | Sequence[str],
        vary: Vary,
        efficiency: Fraction | float | str | None = None,
        output: None = None,
        format: Literal["csv", "json", "latex"] | None = None,
        correction: bool = False,
        width: float | None = None,
        **flags: Any,
    ) -> "SweepTable": ...

    @overload
    def sweep(
        self,
        *metrics: str | Sequence[str],
        vary: Vary,
        efficiency: Fraction | float | str | None = None,
        output: str | PathLike[str] | TextIO,
        format: Literal["csv", "json", "latex"] | None = None,
        correction: bool = False,
        width: float | None = None,
        **flags: Any,
    ) -> "SweepFile": ...

    def sweep(
        self,
        *metrics: str | Sequence[str],
        vary: Vary,
        efficiency: Fraction | float | str | None = None,
        output: str | PathLike[str] | TextIO | None = None,
        format: Literal["csv", "json", "latex"] | None = None,
        correction: bool = False,
        width: float | None = None,
        **flags: Any,
    ) -> "SweepTable | SweepFile":
        """Metrics at every combination of some values.

        A metric may be an expression, such as "eafdl(declustered)/eafdl(clustered)", or "m_star(mttdl)" for the
        best codeword length at the `efficiency`. `format` is "csv", "json" or "latex", which fits `width` points.

        `vary` gives each flag or symbol a list, a range, an array, or the command's text such as
        "1e-15..1e-9:log=50". These take the place of any value that the model has. `efficiency` gives l
        from m. The rows are kept in memory, unless `output` names a file or an open stream to write them to
        as they come. `correction` adds columns with each metric's first-order term, and with whether the row is in
        the direct path's range. `flags` change the model for this call, as `replace` does.

        >>> import derive
        >>> model = derive.load(code="4+2", devices=60, rho=0.001)
        >>> model.sweep("mttdl", vary={"devices": range(10, 40, 10)}).columns["devices"]
        array([10., 20., 30.])
        """
        from derive.api.sweep import SweepFile, SweepTable, planned

        sweep = planned(
            replaced(self._flags, flags) | {"efficiency": efficiency},
            metrics,
            vary,
            flags,
            "terms" if correction else None,
        )
        return SweepTable(sweep, format, width) if output is None else SweepFile(sweep, output, format, width)

    @overload
    def plot(self, *metrics: str | Sequence[str], vary: Vary, ax: None = None, **options: Any) -> "Plot": ...

    @overload
    def plot(self, *metrics: str | Sequence[str], vary: Vary, ax: object, **options: Any) -> "Drawing": ...

    def plot(
        self,
        *metrics: str | Sequence[str],
        vary: Vary,
        efficiency: Fraction | float | str | None = None,
        output: str | PathLike[str] | None = None,
        size: str | float | tuple[float, float] = "column",
        ax: object = None,
        label: str | None = None,
        simulate: bool | int = False,
        seed: int | str | None = None,
        precision: float | str | None = None,
        time_limit: float | str | timedelta | None = None,
        workers: int | str | None = None,
        scheduler: str | None = None,
        **flags: Any,
    ) -> "Plot | Drawing":
        """A sweep as a matplotlib Figure, with a panel for each metric.

        The first entry of `vary` runs across, and each combination of the others is a curve. The figure
        is not shown, and is saved only if `output` names a .pdf, .svg or .png file. `size` is a width and a
        height in inches, a width alone, or text such as "page" or "8.5x6cm". With `ax`, it draws on those
        Axes instead, one for each metric. `label` names the curves in the legend.

        `simulate` adds five simulated points to each curve, or as many as it says, with their 95% intervals.
        `seed`, `precision`, `time_limit`, `workers` and `scheduler` are then as in `simulate`, for each point.
        The rest is as in `sweep`.

        >>> import derive
        >>> model = derive.load(code="4+2", rho=0.001)
        >>> figure = model.plot("p_dl", vary={"devices": range(10, 40), "code": ["4+2", "6+3"]})
        >>> len(figure.axes[0].lines)
        2
        """
        from derive.api.plot import drawn_on, plotted
        from derive.api.sweep import planned

        if ax is not None and (output is not None or size != "column"):
            raise InputError("with ax the figure is yours to size and save; drop output and size")
        given = replaced(self._flags, flags) | {"efficiency": efficiency}
        sweep = planned(given, metrics, vary, flags, "range")
        settings = {
            "seed": seed,
            "precision": precision,
            "time_limit": time_limit,
            "workers": workers,
            "scheduler": scheduler,
        }
        content: dict[str, Any] = {"simulate": simulate, "settings": settings, "label": label}
        return plotted(sweep, output, size, **content) if ax is None else drawn_on(ax, sweep, **content)

    def paper(
        self,
        output: str | PathLike[str] = "paper",
        *,
        against: str | None = None,
        claims: str | PathLike[str] | None = None,
        document_class: str = "article",
        pdf: bool = False,
        superscript: str | None = None,
        vary: Vary = (),
        timeout: float = 20,
        seed: int | str | None = None,
        precision: float | str | None = None,
        time_limit: float | str | timedelta | None = None,
        workers: int | str | None = None,
        **flags: Any,
    ) -> "Paper":
        """Writes an article about this design into the folder `output`, and with `pdf` compiles it.

        `against` names the built-in placement to compare it with, and `claims` a proof script whose claims join
        those that it finds. `document_class` is "article" or "IEEEtran". `superscript` marks the design's metrics.
        `vary` gives the range of a parameter's figure, or one more figure. `timeout` is the seconds for each claim.
        `seed`, `precision` (5%), `time_limit` (20 s) and `workers` are for each simulated point.
        `flags` change the model for this call, as `replace` does.

        >>> import derive
        >>> "formulas.tex" in derive.load("clustered").paper("paper").files
        True
        """
        from derive.paper.article import Request, written

        document_class = flags.pop("class", document_class)  # the flag's own name, which Python reserves
        simulation = {"seed": seed, "precision": precision, "time_limit": time_limit, "workers": workers}
        request = Request(against, claims, document_class, superscript, vary, timeout, simulation)
        return written(replaced(self._flags, flags), request, output, pdf)
