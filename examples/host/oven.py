"""An oven for oven.mim: a first-order plant that reads one call and writes one answer a line."""

import json
import math
import sys

ROOM = 20.0
RISE_AT_FULL_POWER = 260.0
TIME_CONSTANT = 120.0


def main() -> None:
    celsius, power, time = ROOM, 0.0, 0.0
    for line in sys.stdin:
        call = json.loads(line)
        now = call["t"] / 1e9
        steady = ROOM + RISE_AT_FULL_POWER * power
        celsius = steady + (celsius - steady) * math.exp((time - now) / TIME_CONSTANT)
        time = now
        if call["step"] == "heater":
            power = call["value"]
        answer = round(celsius, 1) if call["step"] == "temperature" else None
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
