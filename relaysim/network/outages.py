"""A job run again with each line, transformer, source and generator out of service in turn."""

from collections.abc import Callable
from typing import Any

from relaysim.base.errors import StudyError
from relaysim.network.components import Generator, Line, Source, Transformer
from relaysim.network.study import Study
from relaysim.network.study_file import with_outages
from relaysim.network.topology import balancing, places

Progress = Callable[[float], None]


def each_outage(
    study: Study, job: Callable[[Study], dict[str, Any]], *, balanced: bool = True, progress: Progress | None = None
) -> list[dict[str, Any]]:
    """One result an outage, or why it has none. With `balanced`, generators that nothing balances any more trip."""
    kinds = Line | Transformer | Source | Generator
    names = [each.id for each in study.elements.values() if isinstance(each, kinds) and each.in_service]
    results = []
    for name in names:
        reduced = with_outages(study, [name])
        tripped = _stranded(reduced) if balanced else []
        try:
            facts = job(with_outages(reduced, tripped))
        except StudyError as error:
            found: dict[str, Any] = {"unsolved": error.problem.detail}
        else:
            found = {"unsolved": None} | {key: facts[key] for key in ("buses", "terminals", "warnings") if key in facts}
        results.append({"outage": name, "tripped": tripped, **found})
        if progress:
            progress(len(results) / len(names))
    return results


def with_single_outages(facts: dict[str, Any], outages: list[dict[str, Any]]) -> dict[str, Any]:
    unsolved = [
        f"Without {each['outage']} there is no result: {each['unsolved']}" for each in outages if each["unsolved"]
    ]
    return facts | {"single_outages": outages, "warnings": facts["warnings"] + unsolved}


def _stranded(study: Study) -> list[str]:
    islands = places(study)
    live = {islands[source.bus].island for source in balancing(study)}
    return [each.id for each in study.in_service(Generator) if islands[each.bus].island not in live]
