"""Which queue each task waits in. A worker that serves several takes from them in turn."""

SWEEPS = "sweeps"  # only finding due work and handing it on
MAIL = "mail"
VERDICTS = "verdicts"
DAILY = "daily"  # nightly runs, and the replays that new history causes
WEATHER = "weather"
WEBHOOKS = "webhooks"
BULK = "bulk"  # imports, thermal analysis, and any task that is not routed below

ALL = (SWEEPS, MAIL, VERDICTS, DAILY, WEATHER, WEBHOOKS, BULK)

# A whole name wins over a pattern, and the first pattern over later ones.
ROUTES = {
    "pvdog.*.tasks.sweep": SWEEPS,
    "pvdog.alerts.tasks.send_webhooks": WEBHOOKS,
    "pvdog.alerts.tasks.*": MAIL,
    "pvdog.monthly.tasks.*": VERDICTS,
    "pvdog.output.tasks.*": DAILY,
    "pvdog.daily.tasks.*": DAILY,
    "pvdog.strings.tasks.*": DAILY,
    "pvdog.forecasts.tasks.*": DAILY,
    "pvdog.fetching.tasks.*": WEATHER,
}
