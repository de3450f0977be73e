"""A model's chain, derivation and formulas: one file an equation, a handbook section, and a page to browse."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.build import Artifact
from derive.chain.laws import Law
from derive.chain.system import CAP, DELAY, LATENT_ERRORS, LAZY, RANDOM_REBUILD, System
from derive.derivation.metrics import METRICS
from derive.formulas.metric import Result
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.model_file import builtin_with
from derive.printing.display import steps_latex, symbol_table_latex
from derive.printing.latex import latex
from derive.printing.names import escape, one_line

PAGE = 320.0  # points: the handbook's text, less room for an equation's number


class Variant(NamedTuple):
    suffix: str
    title: str
    metrics: str
    effects: tuple[str, ...] = ()
    loss: str | None = None


VARIANTS = (
    Variant("", "Formulas", "p_dl e_q e_h mttdl eafdl e_y"),
    Variant(
        "-capped",
        "Bandwidth cap and random rebuild times",
        "theta p_dl e_q mttdl eafdl",
        (CAP, RANDOM_REBUILD),
    ),
    Variant("-codeword", "Whole codewords counted as lost", "e_q e_h eafdl", loss="codeword"),
    Variant("-lazy", "Lazy rebuild", "e_t p_dl e_h mttdl eafdl", (LAZY,)),
    Variant("-latent", "Latent errors", "p_dl e_q eafel", (LATENT_ERRORS,)),
    Variant("-delay", "Detection delay", "p_dl e_q", (DELAY,)),
)


def builtin_systems() -> list[System]:
    """Each placement with its usual rebuild, and each other rebuild on the default placement."""
    systems = [describe({"placement": name}) for name in builtin_with("placement")]
    covered = {system.chain.rebuild.name for system in systems}
    return systems + [describe({"rebuild": name}) for name in builtin_with("rebuild") if name not in covered]


def folder_name(system: System) -> str:
    """The chain's name in letters that any file system and TeX take."""
    return re.sub(r"[^A-Za-z0-9]+", "-", system.chain.name).strip("-")[:60] or "model"


def artifacts(system: System) -> Iterator[Artifact]:
    folder = f"formulas/{folder_name(system)}"
    section, page = [_introduction(system)], [_page_title(system)]
    for variant in VARIANTS:
        changed = _varied(system, variant)
        section.append(f"\\subsection{{{variant.title}}}")
        page.append(f"## {variant.title}")
        for metric in variant.metrics.split():
            if metric == "theta" and system.uncapped_rate is sp.oo:
                continue
            equation, name = Result(changed, metric).equation, f"{metric}{variant.suffix}"
            meaning = METRICS[metric].meaning
            yield f"{folder}/{name}.tex", equation.displayed() + "\n"
            section.append(f"The {meaning}:\n{equation.displayed(PAGE)}")
            page.append(
                f"The {meaning} ([{name}.tex]({name}.tex)):\n\n```math\n{equation.latex(2 * PAGE)}\n```"
            )
    yield f"{folder}/derivation.tex", steps_latex(Result(system, "mttdl").steps, PAGE) + "\n"
    yield f"{folder}/section.tex", "\n".join(section) + "\n"
    yield f"{folder}/README.md", "\n\n".join(page) + "\n"


def _varied(system: System, variant: Variant) -> System:
    law = Law("any") if RANDOM_REBUILD in variant.effects and system.law == Law() else system.law
    effects = system.effects | set(variant.effects)
    return assign(replace(system, effects=effects, law=law, loss=variant.loss or system.loss), {})


def _descriptions(system: System) -> list[str]:
    parts = (system.chain.placement, system.chain.rebuild)
    return list(
        dict.fromkeys(one_line(part.description).rstrip(".") + "." for part in parts if part.description)
    )


def _page_title(system: System) -> str:
    words = re.sub(r"([^\w\s.,;:'/-]|_)", r"\\\1", " ".join(_descriptions(system)))
    return f"# {folder_name(system)}\n\n{words}\n\nThe steps to its MTTDL are in [derivation.tex](derivation.tex)."


def _introduction(system: System) -> str:
    domain = ", ".join(dict.fromkeys(f"${latex(x.condition)}$" for x in system.requirements))
    own = system.chain.parameters
    return "\n".join(
        [
            f"\\section{{The {escape(system.chain.name)} model}}",
            escape(" ".join(_descriptions(system))),
            f"It requires {domain}." * bool(domain),
            *(["", symbol_table_latex(own)] if own else []),
            "\\subsection{Chain and derivation}",
            f"\\input{{formulas/{folder_name(system)}/derivation}}",
        ]
    )
