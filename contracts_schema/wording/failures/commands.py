"""Why a command's flags or settings are refused."""

ENGLISH = {
    "setting.language": "RYOKIN_LANGUAGE: {value} does not fit; it should be ja or en",
}

JAPANESE = {
    "setting.language": "RYOKIN_LANGUAGE: {value} は指定できません。ja または en を指定してください",
}
