"""A Model's methods that check the formulas by other means."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal

from derive.api.described import Described
from derive.loading.replacement import replaced
from derive.support.guest import guest

if TYPE_CHECKING:
    from derive.api.markov import MarkovSolution
    from derive.api.simulate import Simulation


@guest
class Witnesses(Described):
    def simulate(
        self,
        *,
        seed: int | str = 0,
        precision: float | str = "2%",
        time_limit: float | str | timedelta = "60s",
        workers: int | str | None = None,
        scheduler: str | None = None,
        lifetime: str | None = None,
        plain: bool = False,
        format: Literal["text", "latex"] = "text",
        **flags: Any,
    ) -> "Simulation":
        """Simulates every path to a loss, where the formulas keep only the most likely one.

        It stops when each 95% interval is within `precision` on either side, and then the same `seed`
        gives the same result; or it stops at `time_limit`, for which a bare number is in seconds. It runs
        on `workers` processes (one for each core, up to 8), or on the Dask cluster at `scheduler`.
        `plain` simulates event by event, which suits common losses only; a `lifetime` law such as
        "weibull:1.2" implies it. With `format="latex"` the result prints as its `to_latex()`.
        `flags` change the model for this call, as `replace` does.

        >>> import derive
        >>> run = derive.load(code="4+2", devices=12, rho=0.001).simulate(seed=1, precision="10%", workers=1)
        >>> run["p_dl"].low < run["p_dl"].value < run["p_dl"].high
        True
        """
        from derive.api.simulate import Simulation

        return Simulation(
            replaced(self._flags, flags),
            format,
            seed=seed,
            precision=precision,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            lifetime=lifetime,
            plain=plain,
        )

    def markov(
        self,
        *,
        repair: Literal["serial", "parallel"] = "serial",
        format: Literal["text", "latex"] = "text",
        **flags: Any,
    ) -> "MarkovSolution":
        """The exact MTTDL from the Markov chain, with devices repaired one at a time or all at once.

        Unless the model says otherwise, it is one clustered group with exponential rebuild times. With
        `format="latex"` the result prints as just the equation. `flags` change the model, as `replace` does.

        >>> import derive
        >>> derive.load(code="2x").markov(repair="serial").leading_term
        mu/(2*lam**2)
        """
        from derive.api.markov import MarkovSolution

        return MarkovSolution(replaced(self._flags, flags), repair, format)
