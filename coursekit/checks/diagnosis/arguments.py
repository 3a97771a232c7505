"""An answer that is the right method with an argument ignored, exchanged or altered."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from coursekit.checks.answers import Inputs, Outcome, Tolerance, listed
from coursekit.checks.diagnosis.evidence import Diagnosis, Evidence
from coursekit.checks.diagnosis.responses import responses
from coursekit.checks.diagnosis.results import FACTORS, KELVIN
from coursekit.checks.work import globals_read, lent, own_code

Alter = Callable[[Any], Any]
Change = Callable[[Inputs], Inputs]
_EXACTLY = Tolerance(1e-10, 0)
_NUMERIC = int | float | np.ndarray


def _alterations() -> Iterator[tuple[str, str, Alter, Alter]]:
    """A name, what stands in place of the argument, how that is made, and how it is undone."""
    yield "{} upside down", "1/{}", np.reciprocal, np.reciprocal
    yield "1 − {0} in place of {0}", "1 − {}", lambda x: 1 - x, lambda x: 1 - x
    yield "{} in the wrong unit", f"{{}} − {KELVIN}", lambda x: x - KELVIN, lambda x: x + KELVIN
    yield "{} in the wrong unit", f"{{}} + {KELVIN}", lambda x: x + KELVIN, lambda x: x - KELVIN
    yield "the wrong power of {}", "the square of {}", np.square, np.sqrt
    yield "the wrong power of {}", "the square root of {}", np.sqrt, np.square
    for factor in FACTORS:
        times, over = partial(np.multiply, factor), partial(np.multiply, 1 / factor)
        yield f"a factor of {factor:.4g}", f"{{}} × {factor:.4g}", times, over
        yield f"a factor of {factor:.4g}", f"{{}}/{factor:.4g}", over, times


def ignored(evidence: Evidence) -> Iterator[Diagnosis]:
    if evidence.key.is_value:
        unused = _never_read(evidence)
    elif evidence.never_changes:
        return
    else:
        unused = [n for n, each in responses(evidence) if each.is_ignored().all() and each.matters]
    for name in unused:
        yield from _global_in_place_of(evidence, name)
    if unused:
        words = f"does not change with {listed(unused, 'or')}, and the right one does."
        yield Diagnosis(f"{listed(unused)} ignored", f"{evidence.subject([])} {words}")


def _never_read(evidence: Evidence) -> list[str]:
    """Personal numbers that a value's cells do not use. Only those they never name are tried."""
    text = evidence.work.text if evidence.work else ""
    (own,) = evidence.inputs
    unnamed = [name for name in own if f".{name}" not in text and str(own[name]) not in text]
    if len(unnamed) == len(own):
        return []  # The value was worked out somewhere else.
    found = responses(evidence, unnamed) if unnamed else ()
    return [name for name, each in found if each.is_ignored().all() and each.matters]


def _global_in_place_of(evidence: Evidence, argument: str) -> Iterator[Diagnosis]:
    notebook = evidence.key.notebook
    for name in globals_read(notebook, own_code(notebook, evidence.answer)):

        def with_argument(inputs: Inputs, name: str = name) -> Outcome:
            with lent(notebook, {name: inputs[argument]}):
                return evidence.run(evidence.answer, inputs)

        if isinstance(notebook[name], int | float | list | np.ndarray) and evidence.gives(
            evidence.right, with_argument
        ):
            yield Diagnosis(
                "a global read instead of the argument",
                f"Your function reads {name} from outside itself, so its result does not change "
                f"with {argument}. It is right when {name} happens to hold that value.",
                is_complete=True,
            )


def misused(evidence: Evidence) -> Iterator[Diagnosis]:
    sizes = _sizes(evidence)
    # A tiny number in another's place only acts as a zero, and is an unlikely slip.
    alike = [(a, b) for a in sizes for b in sizes if a != b and 0.01 <= sizes[a] / sizes[b] <= 100]
    for a, b in (pair for pair in alike if list(sizes).index(pair[0]) < list(sizes).index(pair[1])):

        def swap(inputs: Inputs, a: str = a, b: str = b) -> Inputs:
            return inputs | {a: inputs[b], b: inputs[a]}

        if _acts_as(evidence, swap, swap):
            yield _as_if(evidence, f"{a} and {b} swapped", f"with {a} and {b} exchanged.")
    for name, shown, do, undo in _alterations():
        # Doubling k and doubling t may come to the same, and nothing tells which was done.
        if found := [n for n in sizes if _acts_as(evidence, _on(n, do), _on(n, undo))]:
            ways = listed((f"with {shown.format(n)} in place of {n}" for n in found), "or")
            hint = next((words for f, words in FACTORS.items() if name.endswith(f" {f:.4g}")), "")
            yield _as_if(evidence, name.format(listed(found, "or")), f"{ways}. {hint}".strip())
    for a, b in alike:
        if _acts_as(evidence, lambda x, a=a, b=b: x | {a: x[b]}, None):  # type: ignore[misc]
            yield _as_if(evidence, f"{b} used in place of {a}", f"with {b} in place of {a}.")


def misplaced(evidence: Evidence) -> Iterator[Diagnosis]:
    """Many other slips act just as these do, so an edit to the code is sought first."""
    names = list(_sizes(evidence))
    if found := [n for n in names if _acts_as(evidence, _on(n, np.negative), _on(n, np.negative))]:
        how = f"with the sign of {listed(found, 'or')} reversed. Check the terms that hold it."
        yield _as_if(evidence, "a sign", how)
    names = [name for name in names if name in evidence.numbers]
    for (a, b), power in itertools.product(itertools.permutations(names, 2), (1, -1)):
        if _acts_as(evidence, _scaled(a, b, power), _scaled(a, b, -power)):
            how = f"with {a} {'multiplied' if power > 0 else 'divided'} by {b}."
            yield _as_if(evidence, f"a factor of {b} that goes with {a}", how)


def _sizes(evidence: Evidence) -> dict[str, float]:
    """Of the inputs that can be altered to some effect, where the results are sharp enough."""
    is_unusable = any(each.values is None for each in evidence.got)
    if evidence.is_rounded or evidence.never_changes or is_unusable:
        return {}
    first = evidence.inputs[0].items()
    return {name: np.abs(x).max() for name, x in first if isinstance(x, _NUMERIC) and np.any(x)}


def _as_if(evidence: Evidence, name: str, how: str) -> Diagnosis:
    words = f"{evidence.subject([])} is what the right method gives {how}"
    return Diagnosis(name, words, is_complete=True)


def _on(name: str, alter: Alter) -> Change:
    return lambda inputs: inputs | {name: alter(inputs[name] * 1.0)}


def _scaled(name: str, by: str, power: int) -> Change:
    return lambda inputs: inputs | {name: inputs[name] * np.float64(inputs[by]) ** power}


def _acts_as(evidence: Evidence, change: Change, undo: Change | None) -> bool:
    """Whether the answer is the reference on changed inputs. A self-check undoes the change."""
    if not evidence.table:
        if not evidence.gives(evidence.got, lambda inputs: evidence.reference(change(inputs))):
            return False
        # Any change that takes an input out of play gives the same results, and proves nothing.
        before, got = evidence.inputs[evidence.order[0]], evidence.got[evidence.order[0]]
        after = change(before)
        further = {name: x if x is before[name] else x * 1.3 for name, x in after.items()}
        is_exact = _EXACTLY.agree(evidence.reference(after), got)
        return is_exact or not evidence.same(evidence.reference(further), got)
    if not (undo and evidence.answer):
        return False
    return evidence.gives(evidence.right, lambda each: evidence.run(evidence.answer, undo(each)))
