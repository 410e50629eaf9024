"""Warning of columns whose names suggest an unread key, another unit or another quantity."""

from __future__ import annotations

from collections.abc import Sequence

from model_core.values import NON_NEGATIVE, SHARE, Lookup, Range
from pipeline.base.notes import Notes
from pipeline.tables.roles import Role
from pipeline.tables.table import Table, fold
from pipeline.workflow.document import KeyPath

_KEY_COLUMNS = {"sex", "category"} | {
    f"{key}{end}" for key in ("age", "year") for end in ("", "_start", "_end")
}
_NAMED = "(_?(name|id|label|code))?"
_ENDS = "start|end|from|to|min|max|low|high|lower|upper|first|last|mid|lo|hi"
_SPAN = f"_?(group|grp|gp|band|range|cat|category|class|bracket|interval|years|{_ENDS})"
_TO_KEY = "To keep each row to its {}, rename it {}."
_FILTERS = (
    "location|country|region|area|state|province|district|city|iso3?|cause|disease|condition|"
    "risk|rei|outcome|measure|metric|indicator|parameter|variable|units?|scenario|variant|arm|"
    "group|subgroup|stratum|ethnicity|ethnic_group|race|deprivation|imd|ses|quintile|decile|"
    "education|income|cohort|birth_year|birth_cohort|category|level|exposure_level|draw|"
    "include|included|exclude|excluded|keep|use"
)
KEY_ROLES = {
    Role("a sex", f"(sex|sexe|sexo|sexes|gender|geschlecht){_NAMED}", True): (
        _TO_KEY.format("sex", "'sex'")
    ),
    Role("an age", f"(({_ENDS})_)?(ages?|edad|alter|idade)({_SPAN})?{_NAMED}", True): (
        _TO_KEY.format("ages", "'age', or give 'age_start' and an exclusive 'age_end'")
    ),
    Role(
        "a year",
        f"(({_ENDS}|calendar|time)_)?(years?|yr|period|time|date|jahr|ano)({_SPAN})?{_NAMED}",
        True,
    ): _TO_KEY.format("years", "'year', or give 'year_start' and an exclusive 'year_end'"),
    **{
        Role("a filter", f"{word}{_NAMED}", True): (
            "Every row is applied to everybody: keep only those that you mean, and delete it."
        )
        for word in _FILTERS.split("|")
    },
}
"""Each with its remedy. Filters are apart, as a role is settled by any column that is read."""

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
    for role, remedy in KEY_ROLES.items():
        table.warn_if_unread(role, remedy)


def unread_key(table: Table, first: int, second: int) -> str | None:
    """What to do about a column that looks like a key, and tells two rows apart."""
    for header in (header for header in table.headers if fold(header) not in _KEY_COLUMNS):
        for role, remedy in KEY_ROLES.items():
            if role.fits(header) and len(set(table.text(header)[[first, second]])) > 1:
                return f"They differ in '{header}', which is not read. {remedy}"
    return None


def warn_of_one_sex(table: Table, column: str, sexes: Sequence[str], notes: Notes) -> None:
    """Published tables often give each sex a column, of which a value can read only one."""
    for sex, role in _ONE_SEX.items():
        if role.fits(column) and tuple(sexes) != (sex,) and not table.has("sex"):
            text = (
                f"Column '{column}' looks like that of one sex, but is not kept to it. "
                "Give each sex its own rows, with a column 'sex'."
            )
            notes.add("warning", table.name, text)


def check_column(
    table: Table, column: str, values: list[Lookup], at: KeyPath, valid: Range, notes: Notes
) -> None:
    """Warn of a column whose name or last row shows it to be something else."""
    key = str(at[-1])
    if (role := _MISTAKEN_FOR.get(key)) and role.fits(column):
        notes.add("warning", table.name, f"Column '{column}' looks like {role.meaning}.")
    is_rate = valid == NON_NEGATIVE and key.endswith(("rate", "set"))
    names_unit = (is_rate or valid == SHARE) and _OTHER_UNIT.fits(column)
    if names_unit and not any("%" in cell for cell in table.text(column)):
        wanted = "per person-year" if is_rate else "as a share of 1"
        text = (
            f"The name of column '{column}' gives another unit, but it is read {wanted}. "
            "Convert it, and rename it."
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
