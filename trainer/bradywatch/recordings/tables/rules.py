"""Guesses as ordered, named rules.

A table seldom says all that a reader must know. Each thing that it leaves open is a `Question`,
with rules that are tried in order. The first rule that decides wins, and `inspect` prints its name
and its reason. A rule that finds the table ambiguous raises an InputError that names the cure.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.tables.cells import CellError
from bradywatch_codegen.errors import InputError

Answer = TypeVar("Answer", covariant=True)
Evidence = TypeVar("Evidence")


@dataclass(frozen=True)
class Verdict(Generic[Answer]):
    answer: Answer
    reason: str
    warning: str | None = None  # for a guess that may well be wrong, so that every command shows it


@dataclass(frozen=True)
class Question(Generic[Evidence, Answer]):
    topic: str
    rules: tuple[Callable[[Evidence], Verdict[Answer] | None], ...]

    def try_to_answer(self, evidence: Evidence, account: Account) -> Verdict[Answer] | None:
        """The verdict of the first rule that gives one. The account is told which rule that was."""
        for rule in self.rules:
            try:
                verdict = rule(evidence)
            except (InputError, CellError):
                account.explain(Reason(self.topic, rule.__name__, "the file is refused"))
                raise
            if verdict is not None:
                account.explain(Reason(self.topic, rule.__name__, verdict.reason))
                if verdict.warning:
                    account.warn(verdict.warning)
                return verdict
        return None

    def answer(self, evidence: Evidence, account: Account) -> Answer:
        """For a question whose last rule always decides."""
        verdict = self.try_to_answer(evidence, account)
        assert verdict is not None, f"no rule decides the {self.topic}"
        return verdict.answer
