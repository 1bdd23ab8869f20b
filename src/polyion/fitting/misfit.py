"""What to try when the residuals of a fit show a trend."""

from collections.abc import Sequence
from dataclasses import fields

from polyion.errors import InputError, Message, named
from polyion.fitting.models import Clusters, Cylinder, FitModel, Screened
from polyion.fitting.parameters import OF_THE_VESSEL
from polyion.fitting.problem import Problem

LONG = 50  # sites; from here on, the distant charges act as a field


def with_advice(warning: Message, best: str, problems: Sequence[Problem]) -> Message:
    """Add to the warning of a trend what is likely to do better than the `best` of these models.

    The advice keeps the models that were tried. So every other setting of the call stays valid,
    and the ranking shows whether the advice was good.
    """
    if warning.code != "residual-trend":
        return warning
    problem = next(one for one in problems if one.model.name == best)
    model, samples, wishes = problem.model, problem.samples, problem.wishes
    tried = [one.model.name for one in problems]
    longest = max((s.length or 0) if s.lengths is None else s.lengths.max() for s in samples)
    chain = model.template.chain

    # Neighbours make steps in a curve, and the far charges of a long chain a steady slope.
    has_salts = len({series.ionic_strength for series in samples}) > 1 and not wishes.per_set
    suited: list[type[FitModel]] = []
    if longest > 1 and (not has_salts or chain.is_branched):
        suited.append(Clusters)
    if longest >= LONG and not (chain.is_branched or chain.residues):
        suited.append(Cylinder)
    elif longest > 1 and has_salts and not chain.is_branched:
        suited.append(Screened)

    better, needs = [], []
    free = list(wishes.free or ())
    frees_the_usual = set(free) <= set(OF_THE_VESSEL) and not (
        free and (model.template.is_stated or "pK" in wishes.fixed)
    )
    for kind in (kind for kind in suited if kind.name not in tried):
        other = kind(**{field.name: getattr(model, field.name) for field in fields(FitModel)})
        more = [] if frees_the_usual else [n for n in kind.usually_free if n != "pK"]
        more = [name for name in more if name not in (*wishes.fixed, *free)]
        more = [name for name in more if other.parameter(name).shortest <= longest]
        try:
            Problem(other, problem.sets, wishes._replace(free=[*free, *more] or None))
        except InputError as error:
            if (error.code, error.setting) != ("missing", "ionic_strength"):
                continue  # it does not take these data
            needs = [named("ionic_strength")]
        better.append(kind.name)
        free += more

    # A wrong amount or calibration bends a raw titration under any model.
    fitted = list(dict.fromkeys(unknown.name for unknown in problem.unknowns))
    vessels = [series.vessel for series in samples if series.vessel]
    stated = ["site_concentration", "ph_offset"] if vessels else []
    stated += ["carbonate"] if any(vessel.titrant == "base" for vessel in vessels) else []
    stated = [name for name in stated if name not in (*fitted, *wishes.fixed)]
    if better:
        settings = [named("model", ",".join(tried + better)), *needs]
        if free != list(wishes.free or ()):
            settings.append(named("free", ",".join(free)))
        advice = f"{' or '.join(better)} is likely to do better; try {' with '.join(settings)}"
        if stated:
            advice += f". If the ends of the curve miss, first fit {', '.join(stated)} too"
        return Message(f"{warning}. The model {advice}", warning.code, "model")

    # No other model suits, so name what this one holds unasked.
    ends = ["end_pK"] if 2 < longest < LONG and not model.template.is_stated else []
    idle = [name for name in ("nearest", *ends, "triplet", "next_nearest") if name in model.held]
    idle = [name for name in idle if model.parameter(name).shortest <= longest]
    if idle := stated + [name for name in idle if name not in (*fitted, *wishes.fixed)]:
        advice = f"No other model is likely to do better; try adding {' or '.join(idle)}"
        example = named("free", ",".join(dict.fromkeys([*free, *fitted, idle[0]])))
        return Message(f"{warning}. {advice}, as in {example}", warning.code, "free")
    return warning
