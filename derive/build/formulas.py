"""A model's chain, derivation and formulas: one file an equation, a handbook section, and a page to browse."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import derive
from derive.api.model import Model
from derive.api.typeset import escape, one_line, table_of_symbols
from derive.build import Artifact
from derive.support.errors import InputError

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
        ("bandwidth-cap", "random-rebuild"),
    ),
    Variant("-codeword", "Whole codewords counted as lost", "e_q e_h eafdl", loss="codeword"),
    Variant("-lazy", "Lazy rebuild", "e_t p_dl e_h mttdl eafdl", ("lazy",)),
    Variant("-latent", "Latent errors", "p_dl e_q eafel", ("latent-errors",)),
    Variant("-delay", "Detection delay", "p_dl e_q", ("delay",)),
    Variant("-hosts", "Failures of whole domains", "p_dl e_q e_t mttdl eafdl", ("domain-failures",)),
)


def builtin_models() -> list[Model]:
    """Each placement with its usual rebuild, and each other rebuild and each code on the default placement."""
    catalogue = derive.models()
    models = [derive.load(placement=name) for name in catalogue.placements]
    covered = {name for model in models for name in model.parts}
    models += [derive.load(rebuild=name) for name in catalogue.rebuilds if name not in covered]
    return models + [derive.load(code=name) for name in catalogue.codes]


def folder_name(model: Model) -> str:
    """The chain's name in letters that any file system and TeX take."""
    return re.sub(r"[^A-Za-z0-9]+", "-", model.name).strip("-")[:60] or "model"


def artifacts(model: Model) -> Iterator[Artifact]:
    folder = f"formulas/{folder_name(model)}"
    section, page = [_introduction(model)], [_page_title(model)]
    for variant in VARIANTS:
        if (changed := _varied(model, variant)) is None:
            continue
        section.append(f"\\subsection{{{variant.title}}}")
        page.append(f"## {variant.title}")
        for metric in variant.metrics.split():
            try:
                equation = changed.derive(metric)
            except InputError:
                if metric == "theta":  # a rebuild that only the network limits has none
                    continue
                raise
            name, meaning = f"{metric}{variant.suffix}", equation.meaning
            yield f"{folder}/{name}.tex", equation.displayed() + "\n"
            section.append(f"The {meaning}:\n{equation.displayed(PAGE)}")
            page.append(
                f"The {meaning} ([{name}.tex]({name}.tex)):\n\n```math\n{equation.latex(2 * PAGE)}\n```"
            )
    yield f"{folder}/derivation.tex", model.derive("mttdl").steps.latex(PAGE) + "\n"
    yield f"{folder}/section.tex", "\n".join(section) + "\n"
    yield f"{folder}/README.md", "\n\n".join(page) + "\n"


def _varied(model: Model, variant: Variant) -> Model | None:
    """None for the failures of domains in a chain that has none."""
    convention = {"loss": variant.loss} if variant.loss else {}
    try:
        changed = model.replace(effects=[*model.effects, *variant.effects], **convention)
    except InputError:
        if "domain-failures" in variant.effects:
            return None
        raise
    return changed if changed.name == model.name else None


def _descriptions(model: Model) -> list[str]:
    return list(dict.fromkeys(one_line(words).rstrip(".") + "." for words in model.parts.values() if words))


def _page_title(model: Model) -> str:
    words = re.sub(r"([^\w\s.,;:'/-]|_)", r"\\\1", " ".join(_descriptions(model)))
    return f"# {folder_name(model)}\n\n{words}\n\nThe steps to its MTTDL are in [derivation.tex](derivation.tex)."


def _introduction(model: Model) -> str:
    domain = ", ".join(dict.fromkeys(f"${derive.latex(x)}$" for x in model.requirements))
    own = model.parameters
    return "\n".join(
        [
            f"\\section{{The {escape(model.name)} model}}",
            escape(" ".join(_descriptions(model))),
            f"It requires {domain}." * bool(domain),
            *(["", table_of_symbols(own)] if own else []),
            "\\subsection{Chain and derivation}",
            f"\\input{{formulas/{folder_name(model)}/derivation}}",
        ]
    )
