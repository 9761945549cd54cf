"""Tells rows of statistics from rows of data.

Neither a name nor a value is enough: a specimen may be called "max", and the third reading may be
the mean of the first two. A row is a statistic when two of its name, its form and its values agree.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from . import words
from .clues import FOOTER_ROWS, Above, Clues, Survey, statistic_label
from .entries import Entry
from .layout import Layout
from .statistics import EXTREMES, MEANS, SPREADS, TALLIES, is_quartile, is_same_pressure
from .tables import Table

_EXPECTED = {"mean": MEANS, "extreme": EXTREMES, "spread": SPREADS | TALLIES}


class Verdict(Enum):
    DATA = auto()
    DOUBTFUL = auto()
    STATISTIC = auto()


class Sorted(NamedTuple):
    data: list[Entry]
    statistics: list[Entry]
    doubtful: list[Entry]
    """Data, though named or valued like a statistic."""
    unnumbered: list[Entry]
    """Other data, whose labels break the specimens' numbering."""


def sort_rows(
    entries: Sequence[Entry], table: Table, layout: Layout, earlier: list[Entry]
) -> Sorted:
    """`earlier` has the data under the same headings above, as before a page break."""
    survey, above = Survey(entries, table, layout, earlier), Above()
    found = Sorted(above.data, [], [], [])
    for index, entry in enumerate(entries):
        if survey.is_routine[index] and not above.ends_in_statistic:
            above.data.append(entry)
            continue
        row = Clues(survey, above, index)
        verdict = _verdict(row)
        above.ends_in_statistic = verdict is Verdict.STATISTIC
        if above.ends_in_statistic:
            found.statistics.append(entry)
            continue
        if verdict is Verdict.DOUBTFUL:
            found.doubtful.append(entry)
        elif row.breaks_numbering:
            found.unnumbered.append(entry)
        if row.follows_statistic:
            above.run_start = len(above.data)
        if row.label and row.kind != "mean":
            above.labels.add(row.label)
        above.data.append(entry)
        above.forms.add(row.form)
    return found


def _verdict(row: Clues) -> Verdict:
    """That of the first rule that holds. Data with a statistic's name are doubtful."""
    is_named = row.label and row.label not in row.above.labels
    rules = _RULES_FOR_NAMED_ROWS if is_named else _RULES_FOR_OTHER_ROWS
    verdict = Verdict.DATA
    for holds, then in rules:
        if holds(row):
            verdict = then
            break
    if verdict is Verdict.DATA and row.label and len(row.label.text) > 1:
        return Verdict.DOUBTFUL
    return verdict


# Rows with a statistic's name: are their values those of a measurement all the same?


def _has_no_value(row: Clues) -> bool:
    return not row.velocities and not row.is_specimen


def _equals_what_it_names(row: Clues) -> bool:
    if row.kind == "extreme" and row.is_specimen:  # some specimen is always the greatest
        return False
    least, expected = 1 if row.kind == "mean" else 2, _EXPECTED.get(row.kind, set())
    if row.statistics(row.entry, [row.run], least) & expected:  # the usual case, and the quickest
        return True
    pools = row.pools[1:] if row.above.data else [*row.pools, row.unnamed_below]
    return bool(row.statistics(row.entry, pools, least) & expected)


def _is_specimen(row: Clues) -> bool:
    return row.is_specimen


def _has_no_pressure(row: Clues) -> bool:
    return not row.has_pressure


def _is_limit_on_repeats(row: Clues) -> bool:
    is_first = row.label is not None and row.label.place == row.entry.row.filled[0]
    return row.kind == "limit" and is_first and bool(row.peers)


def _is_goal_set_apart(row: Clues) -> bool:
    return row.kind in ("goal", "limit") and (
        row.breaks_numbering or (row.follows_statistic and bool(row.peers))
    )


def _is_spread_set_apart(row: Clues) -> bool:
    is_apart = row.is_far_from(row.peers) if row.peers else row.follows_statistic
    return row.kind == "spread" and is_apart


def _is_bound_after_statistic(row: Clues) -> bool:
    """Like "Max", or "95 % CI, upper" where the specimens have numbers."""
    is_bound = row.kind == "extreme" or (row.kind == "spread" and row.breaks_numbering)
    return is_bound and row.follows_statistic and bool(row.peers)


def _is_rough_mean(row: Clues) -> bool:
    """A mean may leave out a rejected specimen, or come from unrounded readings."""
    if row.kind != "mean":
        return False
    is_among = len(row.peers) > 1 and min(row.peers) <= row.velocities[0] <= max(row.peers)
    plain = ([other for other in pool if not statistic_label(other)] for pool in row.pools)
    return is_among or any(_is_about_mean(row.entry, pool) for pool in plain)


def _is_about_mean(entry: Entry, pool: Sequence[Entry]) -> bool:
    if len(pool) < 2:
        return False
    pressure = sum(other.pressure for other in pool) / len(pool)
    velocity = sum(other.velocities[0] for other in pool) / len(pool)
    is_near = math.isclose(entry.velocities[0], velocity, rel_tol=0.1)
    return is_near and is_same_pressure(entry.pressure, pressure)


_Rules = Sequence[tuple[Callable[[Clues], bool], Verdict]]
_RULES_FOR_NAMED_ROWS: _Rules = (
    (_has_no_value, Verdict.STATISTIC),
    (_equals_what_it_names, Verdict.STATISTIC),
    (_is_specimen, Verdict.DATA),
    (_has_no_pressure, Verdict.STATISTIC),
    (_is_limit_on_repeats, Verdict.STATISTIC),
    (_is_goal_set_apart, Verdict.STATISTIC),
    (_is_spread_set_apart, Verdict.STATISTIC),
    (_is_bound_after_statistic, Verdict.STATISTIC),
    (_is_rough_mean, Verdict.STATISTIC),
)

# Rows with no name that is known: do their form and their values give them away?


def _is_amid_its_like(row: Clues) -> bool:
    jumps = row.survey.jumps[row.index] or row.survey.jumps[row.index + 1]
    is_apart = row.may_continue_statistics if row.follows_statistic else jumps
    return not (is_apart or row.is_odd or row.is_in_footer)


def _is_marked_void(row: Clues) -> bool:
    """A rejected reading is unlike the others too. It is used, with a warning of its own."""
    texts = (cell for cell in row.entry.row.cells if isinstance(cell, str))
    return bool(row.velocities) and row.has_pressure and any(map(words.rejects, texts))


def _sums_up_from_the_top(row: Clues) -> bool:
    """It sums up the table above, or the rows below that have no word for a name."""
    if row.above.data or "word" not in row.form or row.index > FOOTER_ROWS:
        return False
    survey = row.survey
    rows = zip(survey.entries, survey.forms, strict=True)
    below = [other for other, form in rows if form.count("word") < row.form.count("word")]
    above = [survey.earlier] if len(survey.entries) <= FOOTER_ROWS else []
    found = row.statistics(row.entry, [below, *above])
    return bool(found if row.follows_statistic else found & (MEANS | {"deviation"}))


def _has_too_little_above(row: Clues) -> bool:
    return not row.above.data or len(row.above.data) + len(row.survey.earlier) < 2


def _is_quartile(row: Clues) -> bool:
    """Some reading often equals a quartile, so it takes two more signs."""
    is_named = bool(words.QUARTILE.search(str(row.entry.row.label)))
    return is_named + row.breaks_numbering + row.follows_statistic >= 2 and any(
        is_quartile(row.entry, pool, row.survey.layout) for pool in row.pools
    )


def _continues_statistics(row: Clues) -> bool:
    if not row.may_continue_statistics:
        return False
    is_whole = row.velocities and row.has_pressure
    return bool(row.equals) or (row.has_new_name and (row.is_far_from_last or not is_whole))


def _is_what_gave_the_mean_away(row: Clues) -> bool:
    """The row above has no name, and was left for this one's sake."""
    if not row.follows_statistic or row.survey.labels[row.index - 1] or row.counts_on:
        return False
    return bool(row.equals & {"deviation", "sum"})


def _continues_data(row: Clues) -> bool:
    return row.may_continue_statistics or (row.counts_on and not row.has_new_name)


def _is_spread(row: Clues) -> bool:
    return bool(row.equals & (SPREADS | TALLIES)) and (row.is_far_from_last or row.has_new_name)


def _is_odd_mean_or_sum(row: Clues) -> bool:
    return row.is_odd and bool(row.equals & (MEANS | {"sum"}))


def _is_extreme_with_new_name(row: Clues) -> bool:
    return row.has_new_name and bool(row.equals & EXTREMES)


def _repeats_middle_of_line(row: Clues) -> bool:
    if not row.equals & MEANS:
        return False
    peers = row.velocities_at_its_pressure(row.pools[0])
    return len(peers) < len(row.pools[0]) and any(v in peers for v in row.velocities[:1])


def _is_mean_before_spread(row: Clues) -> bool:
    return bool(row.equals & MEANS and row.next_rows_equal & {"deviation", "sum"})


def _is_sum_before_mean(row: Clues) -> bool:
    return "sum" in row.equals and bool(row.next_rows_equal & MEANS)


def _is_last_mean_of_several(row: Clues) -> bool:
    return not row.following and bool(row.equals & MEANS) and len(row.pools[0]) > 2


def _is_last_mean_set_apart(row: Clues) -> bool:
    """By a blank row, a pressure of its own or a word."""
    if row.following or not row.equals & MEANS:
        return False
    is_set_off = row.entry.row.line > row.above.data[-1].row.line + 1
    has_word = "word" in row.form and len(row.pools[0]) > 2
    return is_set_off or has_word or not row.velocities_at_its_pressure(row.pools[0])


_RULES_FOR_OTHER_ROWS: _Rules = (
    (_is_amid_its_like, Verdict.DATA),
    (_is_marked_void, Verdict.DATA),
    (_sums_up_from_the_top, Verdict.STATISTIC),
    (_has_too_little_above, Verdict.DATA),
    (_is_quartile, Verdict.STATISTIC),
    (_continues_statistics, Verdict.STATISTIC),
    (_is_what_gave_the_mean_away, Verdict.STATISTIC),
    (_continues_data, Verdict.DATA),
    (_is_spread, Verdict.STATISTIC),
    (_is_odd_mean_or_sum, Verdict.STATISTIC),
    (_is_extreme_with_new_name, Verdict.STATISTIC),
    (_repeats_middle_of_line, Verdict.DATA),
    (_is_mean_before_spread, Verdict.STATISTIC),
    (_is_sum_before_mean, Verdict.STATISTIC),
    (_is_last_mean_set_apart, Verdict.STATISTIC),
    (_is_last_mean_of_several, Verdict.DOUBTFUL),
)
