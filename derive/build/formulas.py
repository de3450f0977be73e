"""A model's chain, derivation and formulas: one file an equation, a handbook section, and a page to browse."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from derive.api.catalogue import models
from derive.api.formula import latex
from derive.api.model import Model, load
from derive.api.typeset import as_latex, as_markdown, one_line, table_of_symbols
from derive.api.typeset import document as doc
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
    Variant("-groups", "Placement groups", "p_dl e_q e_h mttdl eafdl", ("placement-groups",)),
    Variant(
        "-groups-hosts",
        "Placement groups and failures of whole domains",
        "mttdl eafdl",
        ("placement-groups", "domain-failures"),
    ),
)


def builtin_models() -> list[Model]:
    """Each placement with its usual rebuild, and each other rebuild and each code on the default placement."""
    catalogue = models()
    chosen = [load(placement=name) for name in catalogue.placements]
    covered = {name for model in chosen for name in model.parts}
    chosen += [load(rebuild=name) for name in catalogue.rebuilds if name not in covered]
    return chosen + [load(code=name) for name in catalogue.codes]


def folder_name(model: Model) -> str:
    """The chain's name in letters that any file system and TeX take."""
    return re.sub(r"[^A-Za-z0-9]+", "-", model.name).strip("-")[:60] or "model"


def artifacts(model: Model) -> Iterator[Artifact]:
    folder = f"formulas/{folder_name(model)}"
    section, page = _section_opening(model), _page_opening(model)
    for variant in VARIANTS:
        if (changed := _varied(model, variant)) is None:
            continue
        section.append(doc.Heading(variant.title, 2))
        page.append(doc.Heading(variant.title, 2))
        for metric in variant.metrics.split():
            try:
                equation = changed.derive(metric)
            except InputError:
                if metric == "theta":  # a rebuild that only the network limits has none
                    continue
                raise
            file = f"{metric}{variant.suffix}.tex"
            yield f"{folder}/{file}", equation.displayed() + "\n"
            lead = doc.Paragraph(
                (f"The {equation.meaning}", doc.Markup(markdown=f" ([{file}]({file}))"), ":")
            )
            section += [lead, doc.Markup(latex=equation.displayed(PAGE))]
            page += [lead, doc.Code(equation.latex(2 * PAGE), "math")]
    yield f"{folder}/derivation.tex", model.derive("mttdl").steps.latex(PAGE) + "\n"
    yield f"{folder}/section.tex", as_latex.render(section, gap="\n") + "\n"
    yield f"{folder}/README.md", as_markdown.render(page) + "\n"


def _varied(model: Model, variant: Variant) -> Model | None:
    """The model with the variant's effects. None if it cannot have them, if placement groups leave it as it is, or if
    it would become another chain.
    """
    convention = {"loss": variant.loss} if variant.loss else {}
    try:
        changed = model.replace(effects=[*model.effects, *variant.effects], **convention)
    except InputError:
        if {"domain-failures", "placement-groups"}.intersection(variant.effects):
            return None
        raise
    if "placement-groups" in variant.effects and changed.derive("p_dl").symbols.keys().isdisjoint(["N_g"]):
        return None
    return changed if changed.name == model.name else None


def _description(model: Model) -> doc.Paragraph:
    sentences = dict.fromkeys(one_line(words).rstrip(".") + "." for words in model.parts.values() if words)
    return doc.Paragraph((" ".join(sentences),))


def _page_opening(model: Model) -> list[doc.Block]:
    steps = doc.Markup(markdown="The steps to its MTTDL are in [derivation.tex](derivation.tex).")
    return [doc.Heading(model.name), _description(model), steps]


def _section_opening(model: Model) -> list[doc.Block]:
    blocks: list[doc.Block] = [doc.Heading(f"The {model.name} model"), _description(model)]
    if domain := ", ".join(dict.fromkeys(f"${latex(condition)}$" for condition in model.requirements)):
        blocks.append(doc.Markup(latex=f"It requires {domain}."))
    if model.parameters:
        blocks.append(doc.Markup(latex=f"\n{table_of_symbols(model.parameters)}"))
    derivation = doc.Markup(latex=f"\\input{{formulas/{folder_name(model)}/derivation}}")
    return [*blocks, doc.Heading("Chain and derivation", 2), derivation]
