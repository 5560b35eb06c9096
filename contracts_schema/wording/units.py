"""The units in which refusals ask for a number. They are made once, since every input is checked against its range."""

from contracts_schema.wording import Message

AMPERES = Message("unit.amperes")
BILLED_KWH = Message("unit.billed_kwh")
HALF_HOUR_KWH = Message("unit.half_hour_kwh")
KVA = Message("unit.kva")
KVA_OR_KW = Message("unit.kva_or_kw")
KW = Message("unit.kw")
KWH = Message("unit.kwh")
KWH_IN_ALL = Message("unit.kwh_in_all")
ON_THE_REGISTER = Message("unit.on_the_register")
POWER_FACTOR = Message("unit.power_factor")
REDUCTION = Message("unit.reduction")
DEVICES = Message("unit.devices")
TIMES = Message("unit.times")
WHOLE_YEN = Message("unit.whole_yen")
YEN = Message("unit.yen")
YEN_OR_PERCENT = Message("unit.yen_or_percent")
YEN_PER_KILOLITRE = Message("unit.yen_per_kilolitre")
YEN_PER_KWH = Message("unit.yen_per_kwh")
YEN_PER_TONNE = Message("unit.yen_per_tonne")
