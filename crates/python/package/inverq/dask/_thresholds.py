"""Queries with `at_least` or `without`, which are put together from one query for each object.

Rivals can be added up over shards only if a probe needs all members. So each member, and each unwanted
object, is asked about by itself. A probe is in the answer if enough of the members' answers have it,
and none of the unwanted objects' answers does.
"""

import operator
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from inverq._beside import axis_order
from inverq._errors import InvalidError
from inverq.dask._answer import Rows
from inverq.dask._steps import Member, MemberSet, Steps


@dataclass(frozen=True)
class Query:
    """One query of a batch, with the objects that it names looked up."""

    member_set: MemberSet
    unwanted: list[Member]
    at_least: int | None

    def __post_init__(self) -> None:
        count = len(self.member_set.positions())
        if self.at_least is not None and not 1 <= operator.index(self.at_least) <= count:
            raise InvalidError(
                f"`at_least` is from 1 to the number of members, {count}, not {self.at_least}"
            )
        for member in self.unwanted:
            if member in self.member_set.members:
                raise InvalidError(
                    f"{member.spelling!r} cannot be both a member and unwanted (`without`)"
                )

    def needs_all(self) -> bool:
        return self.at_least in (None, len(self.member_set.positions()))

    def parts(self) -> list[MemberSet]:
        """The plain queries for the members, and then one for each unwanted object."""
        members = self.member_set.members
        what_ifs = self.member_set.what_ifs
        for_unwanted = [MemberSet([unwanted], [], what_ifs) for unwanted in self.unwanted]
        if self.needs_all():
            return [self.member_set, *for_unwanted]
        for_objects = [MemberSet([member], [], what_ifs) for member in members]
        for_what_ifs = [
            MemberSet([], [point], what_ifs[:i] + what_ifs[i + 1 :])
            for i, point in enumerate(what_ifs)
        ]
        return for_objects + for_what_ifs + for_unwanted

    def combined(self, steps: Steps, answers: list[Rows]) -> Rows:
        """The answer, given that of each part."""
        if len(answers) == 1:
            return answers[0]
        member_parts = len(answers) - len(self.unwanted)
        of_members = answers[:member_parts]
        of_unwanted = answers[member_parts:]
        ruled_out = {str(id) for rows in of_unwanted for id in rows.ids.tolist()}
        if steps.other_probes is None:
            ruled_out |= {member.spelling for member in self.member_set.members + self.unwanted}
        rows = Rows.joined(of_members, steps.probes(), steps.has_distances())
        spellings = [str(id) for id in rows.ids.tolist()]
        counts = Counter(spellings)
        # A query that needs all members has a single part for them.
        needed = 1 if self.at_least is None or self.needs_all() else self.at_least
        one_row_each = {spelling: i for i, spelling in enumerate(spellings)}
        chosen = [
            i
            for spelling, i in one_row_each.items()
            if counts[spelling] >= needed and spelling not in ruled_out
        ]
        rows = rows.take(chosen)
        return rows if rows.distances is None else self._with_distances(steps, rows)

    def _with_distances(self, steps: Steps, rows: Rows) -> Rows:
        """Give each probe its distance to the farthest of all members, as the library measures it."""
        points = rows.positions[:, axis_order(steps.probes().space, steps.objects.space)]
        measured = steps.objects.index_of(points).inverse_range(
            None, np.inf, points=self.member_set.positions()
        )
        distances = np.empty(len(points))
        distances[measured.ids] = measured.distances
        return replace(rows, distances=distances)
