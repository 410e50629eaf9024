"""Warning of columns whose names suggest an unread key, another unit or another quantity."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from model_core.values import NON_NEGATIVE, SHARE, Lookup, Range
from pipeline.base.notes import Notes
from pipeline.tables.fixes import as_keys
from pipeline.tables.roles import Role
from pipeline.tables.table import Table
from pipeline.workflow.document import KeyPath

KEY_COLUMNS = {"sex", "category"} | {
    f"{key}{end}" for key in ("age", "year") for end in ("", "_start", "_end")
}
_NAMED = "(_?(name|id|label|code))?"
_ENDS = "start|end|from|to|min|max|low|high|lower|upper|first|last|mid|lo|hi"
_SPAN = f"_?(group|grp|gp|band|range|cat|category|class|bracket|interval|years|{_ENDS})"
_FILTERS = (
    "location|country|region|area|state|province|district|city|iso3?|cause|disease|condition|"
    "risk|rei|outcome|measure|metric|indicator|parameter|variable|units?|scenario|variant|arm|"
    "group|subgroup|stratum|ethnicity|ethnic_group|race|deprivation|imd|ses|quintile|decile|"
    "education|income|cohort|birth_year|birth_cohort|category|level|exposure_level|draw|"
    "include|included|exclude|excluded|keep|use"
)
ROLE_OF_KEY = {
    "sex": Role("a sex", f"(sex|sexe|sexo|sexes|gender|geschlecht){_NAMED}", True),
    "age": Role("an age", f"(({_ENDS})_)?(ages?|edad|alter|idade)({_SPAN})?{_NAMED}", True),
    "year": Role(
        "a year",
        f"(({_ENDS}|calendar|time)_)?(years?|yr|period|time|date|jahr|ano)({_SPAN})?{_NAMED}",
        True,
    ),
}
_FILTER_ROLES = [Role("a filter", f"{word}{_NAMED}", True) for word in _FILTERS.split("|")]
"""They are apart, as a role is settled by any column that is read."""
_ANY_FILTER = Role("a filter", f"({_FILTERS}){_NAMED}")

_ONE_SEX = {
    "female": Role("female", "(.*_)?(females?|women|girls)(_.*)?"),
    "male": Role("male", "(.*_)?(males?|men|boys)(_.*)?"),
}
_YEARLY_RATE = Role("a yearly rate", r"(n|\d+)?_?m_?x(_.*)?")
_PROBABILITY = Role("a probability", r"(.*_)?((n|\d+)?_?q_?x|prob|probability|chance)(_.*)?|n?q")
_OTHER_OF_LIFE_TABLE = Role("another column of a life table", r"n?_?[adelpt]_?x")
_OTHER_UNIT = Role(
    "in another unit",
    r"(.*_)?(per_?(10+(_?000)*k?|cent|thousand|million|month|week|day)|pct|monthly|weekly|daily)"
    r"(_.*)?",
)
_LOGARITHM = Role(
    "a logarithm, but is read as the ratio itself. Give its exponential",
    "(.*_)?((log|ln)_?(rr|hr|or|relative_risk)|beta|coef|coefficient)",
)
_PER_HEAD = Role(
    "deaths per head of everybody, but is read as per person who has the disease. Divide it by "
    "the prevalence",
    "(.*_)?(csmr|cause_specific)(_.*)?",
)
_MISTAKEN_FOR = {
    **dict.fromkeys(("relative_risk", "relative_risks", "mortality_rr"), _LOGARITHM),
    "excess_mortality_rate": _PER_HEAD,
}


def expect_keys(table: Table) -> None:
    """Have a column that looks like a key get a warning, unless it is read."""
    for key, role in ROLE_OF_KEY.items():
        table.warn_if_unread(role, partial(_make_it_a_key, key))
    for role in _FILTER_ROLES:
        table.warn_if_unread(role, _pick_by_it)


def _make_it_a_key(key: str, header: str, label: str) -> str:
    return f"To keep each row to its {key}, add `{as_keys(headers={key: header})}`."


def _pick_by_it(header: str, label: str) -> str:
    keys = as_keys(where={header: label})
    return f"Every row is applied to everybody: say which you mean, as in `{keys}`."


def is_filter(header: str) -> bool:
    return _ANY_FILTER.fits(header)


def accept_constant_filters(table: Table) -> None:
    """Once rows are picked, a column such as a country's code has nothing left to tell apart."""
    filters = filter(is_filter, table.unrepeated_headers)
    table.count_as_read(*(header for header in filters if len(table.distinct(header)) == 1))


def warn_of_one_sex(table: Table, column: str, sexes: Sequence[str], notes: Notes) -> None:
    """Published tables often give each sex its own column or file."""
    if table.has("sex"):
        return
    named = (
        [sex for sex in _ONE_SEX if _ONE_SEX[sex].fits(text)] for text in table.titles_of(column)
    )
    titled = next(filter(None, named), [])
    for sex, role in _ONE_SEX.items():
        if role.fits(column) and tuple(sexes) != (sex,):
            text = (
                f"Column '{column}' looks like that of one sex, but is not kept to it. "
                "Give each sex its own, as in `column: {female: ..., male: ...}`."
            )
            notes.add("warning", table.name, text)
        elif titled == [sex] and tuple(sexes) != (sex,):
            text = (
                f"The text above '{column}' suggests that it is {sex} only, but it is not kept to "
                "that sex. "
                "Give each sex its own, as in `file: {female: ..., male: ...}`."
            )
            notes.add("warning", table.name, text)


def check_column(
    table: Table,
    column: str,
    values: list[Lookup],
    at: KeyPath,
    valid: Range,
    *,
    is_scaled: bool,
) -> None:
    """Warn of a column whose name or last row shows it to be something else."""
    key, notes = str(at[-1]), table.notes
    if (role := _MISTAKEN_FOR.get(key)) and role.fits(column):
        notes.add("warning", table.name, f"Column '{column}' looks like {role.meaning}.")
    if (
        key == "excess_mortality_rate"
        and table.has("measure")
        and table.distinct("measure") == ["Deaths"]
    ):
        notes.add("warning", table.name, f"The measure Deaths is {_PER_HEAD.meaning}.")
    is_rate = valid == NON_NEGATIVE and key.endswith(("rate", "set"))
    names_unit = (is_rate or valid == SHARE) and not is_scaled and _OTHER_UNIT.fits(column)
    if names_unit and not any("%" in cell for cell in table.text(column)):
        wanted = "per person-year" if is_rate else "as a share of 1"
        text = (
            f"The name of column '{column}' gives another unit, but it is read {wanted}. "
            "Say its unit with `per` or `times`, as in `per: 100000`."
        )
        notes.add("warning", table.name, text)
    if not is_rate or _YEARLY_RATE.fits(column):
        return
    rate = next(filter(_YEARLY_RATE.fits, table.headers), None)
    if rate and _OTHER_OF_LIFE_TABLE.fits(column):
        message = "This column of a life table is not a death rate."
        raise table.error(message, f"Use the column '{rate}'.", column=column)
    closed = key == "mortality_rate" and all(map(_ends_in_certainty, values))
    if closed or _PROBABILITY.fits(column):
        remedy = (
            "For a probability q over n years, give -ln(1 - q) / n; for an open last band, give "
            "1 / its life expectancy."
        )
        text = (
            f"Column '{column}' looks like a probability{', as it ends in exactly 1' * closed}, "
            "but is read as a rate per person-year. "
        )
        notes.add("warning", table.name, text + (f"Use the column '{rate}'." if rate else remedy))


def _ends_in_certainty(value: Lookup) -> bool:
    """As a life table's chance of dying does, in its open last band."""
    numbers = value.numbers[0, value.rows]
    return len(value.ages) > 2 and (numbers[:, -1] == 1).all() and (numbers[:, :-1] < 1).all()
