"""The sections on which option to choose, and on which input is most worth studying."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pipeline.answers.ranking import InputEvppi, leading_inputs, none_worth_studying
from pipeline.base.errors import InputError
from pipeline.base.figures import figure
from pipeline.report.appraisal import Appraisal
from pipeline.report.charts.canvas import INK, PALETTE, Chart
from pipeline.report.charts.lines import Series, curve_panel, plane_panel
from pipeline.report.charts.rows import row_panels
from pipeline.report.outcome import Outcome
from pipeline.report.parts import Cell, Exhibit, Number, Row, Section, Table, estimate_cells
from pipeline.report.ranking import bar_note, ranking_bars, ranking_table
from pipeline.report.words import input_name, percent, quoted, sentences
from pipeline.store.catalogue import FEWEST_EVPPI_DRAWS

_MOST_CURVES = 8


def _required_cost(appraisal: Appraisal) -> Outcome:
    if appraisal.cost is None:
        raise InputError("`cost=`", "The workflow names no cost.", "Give the variable that is one.")
    return appraisal.cost


def acceptability_chart(appraisal: Appraisal) -> Chart:
    _required_cost(appraisal)
    effect, table = appraisal.effect, appraisal.curve
    peaks = table.groupby("option", sort=False)["probability_best"].max()
    kept = set(peaks.nlargest(_MOST_CURVES).index)
    parts = {option: table[table["option"] == option] for option in effect.picked if option in kept}
    curves = [
        Series(
            effect.names[option],
            effect.colour(option),
            part["wtp"].to_numpy(),
            part["probability_best"].to_numpy(),
        )
        for option, part in parts.items()
    ]
    chosen = table[table["chosen"]]
    evpi = Series("", INK, chosen["wtp"].to_numpy(), chosen["evpi"].to_numpy())
    x_label = f"Willingness to pay ({appraisal.price_units})"
    marked = [price for price in appraisal.prices if price is not None]
    panels = [
        curve_panel(
            curves, "Acceptability curves", x_label, "Chance of being best", marked, shares=True
        ),
        curve_panel(
            [evpi],
            "Value of perfect information (EVPI)",
            x_label,
            appraisal.units,
            marked,
            shares=False,
        ),
    ]
    note = (
        "The option to choose has the best mean, and need not be the one that is best most often."
    )
    if len(peaks) > len(kept):
        note += f" Of {len(peaks):,} options, the {len(kept)} with the highest curves are drawn."
    return Chart("As the willingness to pay changes", panels, f"{effect.scope} {note}".strip())


def plane_chart(appraisal: Appraisal) -> Chart:
    effect, cost = appraisal.effect.change, _required_cost(appraisal).change
    _, effect_rows, cost_rows = np.intersect1d(effect.draws, cost.draws, return_indices=True)
    clouds = []
    for scenario in effect.leading():
        x, y = effect.values[scenario][effect_rows], cost.values[scenario][cost_rows]
        if (finite := np.isfinite(x) & np.isfinite(y)).any():
            clouds.append(
                Series(effect.names[scenario], effect.colour(scenario), x[finite], y[finite])
            )
    sign = -1 if (effect.about.better == "lower") != (cost.about.better == "higher") else 1
    slopes = [sign * price for price in appraisal.prices if price is not None]
    note = f"Each point is a draw's difference from {effect.reference}, and a diamond is the mean."
    note += " A dotted line is a willingness to pay." * bool(slopes)
    panel = plane_panel(
        clouds,
        f"Difference in {effect.units or effect.name}",
        f"Difference in {cost.units or cost.name}",
        slopes,
    )
    return Chart("Costs against effects", [panel], sentences(effect.scope, note, effect.left_out()))


def decision_evppi_chart(appraisal: Appraisal) -> Chart:
    layout = appraisal.reader.layout
    # At a price where the choice is certain, there would be no bar to draw.
    in_doubt = {
        price: evppis
        for price, evppis in appraisal.evppis.items()
        if any(evppi.value > 0 for evppi in evppis)
    }
    groups = [
        (
            appraisal.price_words(price),
            ranking_bars(layout, evppis, PALETTE[0], lambda value: figure(value, 3)),
        )
        for price, evppis in (in_doubt or appraisal.evppis).items()
    ]
    note = (
        "The gain from choosing after learning one input exactly, and so the most that a study of "
        f"it could be worth. {bar_note(layout, appraisal.evppis.values())} {appraisal.effect.scope}"
    )
    panels = row_panels(groups, appraisal.units, bars=True)
    return Chart("Inputs ranked by their value to the decision (EVPPI)", panels, note.strip())


def _ratio_exhibit(appraisal: Appraisal, cost: Outcome) -> Exhibit:
    effect, rows = appraisal.effect, []
    for name, ratio in appraisal.ratios.items():
        means = [
            estimate_cells({**outcome.statistics[name], "mean": mean}, interval=False)[0]
            for outcome, mean in zip((cost, effect), appraisal.means[name], strict=True)
        ]
        rows.append(
            Row([effect.names[name], *means, ratio if isinstance(ratio, str) else figure(ratio, 3)])
        )
    headers = ["Option", cost.title, effect.title, f"ICER ({appraisal.price_units})"]
    chart = plane_chart(appraisal)
    note = (
        f"{chart.note} The incremental cost-effectiveness ratio (ICER) is the extra mean cost over "
        "the extra mean effect, against the next cheapest option that is not dominated."
    )
    if cost.lost(effect.picked) or effect.lost(effect.picked):
        note += " These means use only the draws in which every option has a cost and an effect."
    return Exhibit(chart.title, note, chart, Table(headers, rows))


def _options_exhibit(appraisal: Appraisal, price: float | None) -> Exhibit:
    effect, table = appraisal.effect, appraisal.options[price]
    uncertain = appraisal.varies
    rows = []
    for row in table.to_dict("records"):
        cells: list[Cell] = [effect.names[row["option"]]]
        cells.append(Number(figure(row["difference"], 3), row["difference"], "difference"))
        for name in ("probability_of_benefit", "probability_best") if uncertain else ():
            cells.append(Number(percent(row[name]), row[name], name))
        rows.append(Row(cells, {"option": row["option"]}, marked=row["chosen"]))
    what = "Net benefit" if appraisal.cost else "Difference"
    units = f" ({appraisal.units})" if appraisal.units else ""
    headers = ["Option", f"{what} against {effect.reference}{units}"]
    headers += ["Chance of benefit", "Chance of being best"] if uncertain else []
    source = {"compare": effect.variable, "wtp": price}
    return Exhibit(
        appraisal.price_words(price) or effect.title, table=Table(headers, rows, source=source)
    )


def _evppi_cell(evppi: InputEvppi) -> Cell:
    value, error = evppi.value, evppi.error
    return (
        Number(figure(value, 3), value, "evppi"),
        " (",
        Number(figure(error, 2), error, "evppi_se"),
        ")",
    )


def _amount(value: float, units: str) -> str:
    return f"{figure(value, 3)} {units}".strip()


def _research(appraisal: Appraisal) -> Iterator[str]:
    layout = appraisal.reader.layout
    for price, evppis in appraisal.evppis.items():
        start = "Knowing" if price is None else f"{appraisal.price_words(price)}, knowing"
        if not (evpi := appraisal.chosen(price).evpi):
            yield f"{start} more would not change the choice in any draw."
            continue
        sentence = f"{start} everything would be worth {_amount(evpi, appraisal.units)}"
        if top := leading_inputs(layout, evppis, 1):
            name = quoted(input_name(layout, top[0].target))
            amount = _amount(top[0].value, appraisal.units)
            yield f"{sentence}. The most valuable to study is {name}: up to {amount}."
        else:
            yield f"{sentence}. {none_worth_studying('the EVPI')}"


def decision_section(appraisal: Appraisal) -> Section:
    text = ["The option to choose, in bold, is the one with the best mean."] * bool(
        appraisal.prices
    )
    exhibits = [_options_exhibit(appraisal, price) for price in appraisal.prices]
    if cost := appraisal.cost:
        text.insert(0, "Net benefit is the effect, valued at a willingness to pay, less the cost.")
        exhibits.append(_ratio_exhibit(appraisal, cost))
        if appraisal.varies:
            chart = acceptability_chart(appraisal)
            exhibits.append(Exhibit(chart.title, chart.note, chart))
    return Section("decision", "Which option to choose", [" ".join(text)], exhibits)


def research_section(appraisal: Appraisal) -> Section | None:
    layout = appraisal.reader.layout
    if (
        not (layout.parameters and appraisal.prices)
        or len(appraisal.effect.draws) < FEWEST_EVPPI_DRAWS
    ):
        return None
    text, exhibits = list(_research(appraisal)), []
    if any(appraisal.chosen(price).evpi for price in appraisal.prices):
        chart = decision_evppi_chart(appraisal)
        columns = {
            appraisal.price_words(price) or "EVPPI": evppis
            for price, evppis in appraisal.evppis.items()
        }
        table = ranking_table(
            layout,
            columns,
            _evppi_cell,
            {"decision": appraisal.effect.variable, "wtp": appraisal.prices},
        )
        exhibits.append(
            Exhibit(chart.title, chart.note, chart, table, "Every input: value (standard error)")
        )
    return Section("research", "What is worth studying", text, exhibits, text[0])
