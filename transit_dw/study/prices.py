"""The prices that a study still has from the paper."""

from functools import cache
from operator import attrgetter

from transit_dw.study.loading import load_study
from transit_dw.study.root import Study
from transit_dw.wording import join_words

_PRICES = {
    "driver.cost_usd_per_day": "a driver ({} a day)",
    "diesel.price_usd_per_l": "diesel ({} a litre)",
    "electricity.price_usd_per_kwh": "electricity ({} a kWh)",
    "hydrogen.price_usd_per_kg": "hydrogen ({} a kg)",
    "battery.price_usd_per_kwh": "batteries ({} a kWh)",
    "battery.powertrain_usd": "an electric drive ({})",
    "charging.fast_charger_usd": "a fast charger ({})",
    "charging.overnight_charger_usd": "a depot charger ({})",
}
_TECHNOLOGIES = ("diesel", "battery", "hydrogen")


def describe_inherited_prices(study: Study, lengths_m: list[int]) -> str | None:
    paper = _load_paper()
    same = [
        words.format(f"{value:,g}")
        for key, words in _PRICES.items()
        if (value := attrgetter(key)(study)) == attrgetter(key)(paper)
    ]
    for technology in ("diesel", "hydrogen"):
        price = attrgetter(f"{technology}_price_usd")
        if buses := [
            f"{length_m} m: {price(bus):,.0f}"
            for length_m, bus in paper.buses.items()
            if length_m in lengths_m and price(study.buses[length_m]) == price(bus)
        ]:
            same.append(f"{technology} buses ({'; '.join(buses)})")
    upkeep = {name: attrgetter(f"{name}.maintenance_usd_per_km") for name in _TECHNOLOGIES}
    if names := [name for name, read in upkeep.items() if read(study) == read(paper)]:
        same.append(f"the maintenance of {join_words(names)} buses")
    if not same:
        return None
    currency = study.finance.currency
    unit = "in USD" if currency == "USD" else f"in USD, but counted unconverted as {currency}"
    return f"Istanbul's from the paper, {unit}, for {join_words(same)}"


@cache
def _load_paper() -> Study:
    return load_study("istanbul")
