"""Remedies that name a command or a flag, as they read beside the page's buttons."""

import re

_ON_THE_PAGE = {
    r"Then run `emisso off --clear`": "Then press Clear the trip, on the Bench page",
    r"Go on with the same `[^`]+` command and --resume": "Press Resume to go on",
    r"Go on with its command and --resume": "Open its job and press Resume",
    r"(?:or )?leave --resume out to begin anew|(?:or )?start again without --resume": "or start the run anew",
    r"Leave out --resume, or check --book": "Start the run anew",
    r"See `emisso records list`": "See the Records page",
    r"stop it with `emisso off`": "press Off",
    r"Reconnect and run `emisso off`": "Reconnect and press Off",
    r"with `emisso set --cutout-c`": "under Ramp and cutout",
    r"(?:see|run) `emisso tune`": "press Tune on the Bench page",
    r"; `emisso init` writes an example": "",
}


def for_page(text: str) -> str:
    for pattern, words in _ON_THE_PAGE.items():
        text = re.sub(pattern, words, text)
    return text
