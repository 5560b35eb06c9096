"""NREL SAM's Utilityrate5: another bill calculator. It works in floats on a calendar year, which only tests may."""

from PySAM import Utilityrate5

_NO_LIMIT = 1e38


def sam_model(kwh, periods, hours=(1,) * 24):
    """`kwh` is a year's 17,520 half-hours; `periods` has a list of (upper kWh or None, price) for each band."""
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0] * len(kwh), "degradation": [0]})
    model.Load.load = [2 * float(value) for value in kwh]
    table = [
        [period, tier, limit or _NO_LIMIT, 0, float(price), 0]
        for period, tiers in enumerate(periods, 1)
        for tier, (limit, price) in enumerate(tiers, 1)
    ]
    schedule = [list(hours)] * 12
    rates = {"ur_ec_tou_mat": table, "ur_ec_sched_weekday": schedule, "ur_ec_sched_weekend": schedule}
    model.ElectricityRates.assign({"en_electricity_rates": 1, "rate_escalation": [0], "ur_metering_option": 0, **rates})
    return model


def monthly_energy_charges(model):
    model.execute(0)
    return list(model.Outputs.year1_monthly_ec_charge_without_system)
