"""Time and memory on an emulated Pico: python benchmarks/pico.py RPI_PICO.uf2 (or set EMISSO_IMAGE).

Times are the board's own clock at 125 MHz. The emulator counts the cycles of each instruction, and SPI
bytes take their time on the wire; it has no flash cache to miss, and writes to flash take no time.
"""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

from emisso.boards.build import compile_module
from emisso.boards.link import Link
from emisso.boards.repl import Repl
from emisso.instrument import Controller
from emisso_hil import Rig
from emisso_hil.targets.pico import Pico, read_image
from emisso_hil.targets.pico_storage import installed
from emisso_hil.targets.protocol_pico import plugged_in

BENCH = {"plant": "hemisphere", "second_plant": "cavity", "surfaces": {"foil": {"emissivity": 0.03}}}
_PARTS = {"relay_contact": "NO", "analog_signal": "4-20mA"}
_CERTIFICATE = {"r0_ohm": 100.0225, "a": 3.9155e-3, "b": -6.469e-7}
EVERY_OPTION = BENCH | {
    "plant": {"base": "hemisphere", "limit_sensor": "max31865", "rtd_certificate": _CERTIFICATE} | _PARTS,
    "second_plant": {"base": "cavity", "limit_sensor": "pyrometer"} | _PARTS,
    "firmware": {"power_limit_pct": [[0, 80], [100, 100]]},
}
# The tables are full, and the readings lie at their far ends, which a search reaches last.
OPTION_COMMANDS = (
    "POW:LIM 95",
    "POW:TABL " + ",".join(f"{at_c},70" for at_c in range(7)) + ",300,100",
    "CORR " + ",".join(f"{at_c},0" for at_c in range(15)) + ",300,1",
    "LIM:GAP 20,1,5,100",
    "RATE 60",
)
SETPOINTS_C = {1: 100, 2: 300}
POLLS = 20

# The algorithm of kernels/pid.py, as one would write it in floats.
FLOAT_PID = b"""
class Pid:
    def __init__(self, kp_micro, ti_ms, td_ms):
        self.gain = kp_micro / 2e9
        self.fast = 1 / (td_ms / 1000 + 1)
        self.slow = 200 / ti_ms
        self.lead = 10.0

    def seed(self, reading):
        self.level = self.later = self.z = self.slow_z = float(reading)
        self.slow_duty = 0.0

    def observe(self, reading):
        self.level += (reading - self.level) * self.fast
        self.later += (self.level - self.later) * self.fast
        self.z = self.level + self.lead * (self.level - self.later)
        self.slow_z += (self.z - self.slow_z) * self.slow

    def demand(self, setpoint):
        return self.slow_duty + self.gain * (setpoint - self.z + self.slow_z - self.z)

    def track(self, applied):
        self.slow_duty += (applied - self.slow_duty) * self.slow
"""
TIMER = """
import gc, time
def measure(module, steps=100):
    pid = __import__(module, None, None, ['Pid']).Pid(500000, 120000, 30000)
    pid.seed(99900)
    gc.collect()
    held, began = gc.mem_alloc(), time.ticks_us()
    for n in range(steps):
        pid.observe(99900 + n)
        pid.track(pid.demand(100000))
    return time.ticks_diff(time.ticks_us(), began) / steps, (gc.mem_alloc() - held) / steps
"""


def tuning_commands() -> list[str]:
    """A tuned loop runs the guards' observer, and so has the longer tick. Tuning is quicker elsewhere."""
    commands = []
    with Rig(target="cpython", **BENCH) as rig:
        for loop, setpoint_c in SETPOINTS_C.items():
            rig.tune(setpoint_c, loop)
            commands += [f"SOUR{loop}:{name} {rig.query(f'SOUR{loop}:{name}?')}" for name in ("GAIN", "MOD")]
            commands += [f"SOUR{loop}:SPO {setpoint_c}", f"OUTP{loop} 1"]
    return commands


def acquire(rig: Rig) -> None:
    rig.send("ACQ:STAR")
    with rig.present("foil"):
        rig.run(3.2)


def diagnostics(rig: Rig) -> dict[str, int]:
    names = "ticks", "late", "last_us", "tick_us", "step_us", "tick_bytes", "free_bytes"
    return dict(zip(names, map(int, rig.query("SYST:DIAG?").split(",")), strict=True))


def firmware_figures(
    title: str, image: Path, bench: dict[str, Any], commands: list[str], most_ms: int
) -> None:
    with Rig(target="rp2040", image=image, **bench) as rig:
        rig.run(1)
        for command in commands:
            rig.send(command)
        rig.send("SYST:DIAG:MET 0")
        acquire(rig)
        alone = diagnostics(rig)
        assert rig.query("ACQ:STAT?") == "DONE,1"

        rig.send("ACQ:MON 1;:SYST:DIAG:MET 0")
        with Controller(rig.url) as controller:
            for poll in range(POLLS):
                controller.query("SOUR:STAT?" if poll % 2 else "ACQ:WAV? 0,6")
        polled = diagnostics(rig)

        rig.send("ACQ:MON 0;:SYST:DIAG:MET 1")
        acquire(rig)
        metered = diagnostics(rig)
        rig.send("SYST:DIAG:MET 0")
        diagnostics(rig)
        collected = diagnostics(rig)  # the last query collected the garbage, to measure the free RAM
        assert [rig.query(query) for query in ("OUTP1?", "OUTP2?", "SYST:ERR:COUN?")] == ["1", "1", "0"]

        rig.send("SYST:DIAG:MET 0;:SOUR2:TUNE 300")
        rig.run(0.5)
        tuning = diagnostics(rig)
        assert rig.query("SOUR2:TUNE:STAT?").startswith("RUNNING")

    print(f"{title}, with both loops tuned and on, and an acquisition running:")
    print(f"  worst control tick            {alone['tick_us'] / 1000:6.1f} ms   (at most {most_ms})")
    print(f"  with sampling and port work   {alone['step_us'] / 1000:6.1f} ms")
    print(
        f"  the same, while a host polls  {polled['step_us'] / 1000:6.1f} ms   ({polled['late']} ticks late)"
    )
    print(f"  a garbage collection          {collected['step_us'] / 1000:6.1f} ms")
    print(f"  allocated in a control tick   {metered['tick_bytes']:6d} B    (0)")
    print(f"  free RAM                      {metered['free_bytes'] / 1000:6.1f} kB   (stock: at least 100)")
    print(f"  once an autotune has started  {tuning['free_bytes'] / 1000:6.1f} kB")
    print(f"  the pause as it starts        {tuning['step_us'] / 1000:6.1f} ms")


def kernel_figures(image: Path) -> None:
    files = {
        "main.py": b"",
        "float_native.mpy": compile_module(FLOAT_PID, "float_native.py", "armv6m"),
    }
    pico = Pico(installed(read_image(image), files, probe=False))
    pico.run(500_000)
    kinds = {
        "integers, machine code (as flashed)": "emisso_fw.kernels.pid",
        "floats, machine code": "float_native",
    }
    print("One PID step (observe, demand, track):")
    with plugged_in(pico) as port, contextlib.closing(Link(port)) as link:
        repl = Repl(link)
        repl.run(TIMER)
        for kind, module in kinds.items():
            microseconds, allocated = repl.value(f"measure({module!r})")
            print(f"  {kind:36} {microseconds:5.0f} µs {allocated:5.0f} B")


if __name__ == "__main__":
    if given := (sys.argv[1:] or [os.environ.get("EMISSO_IMAGE")])[0]:
        tuned = tuning_commands()
        options = [f"SOUR{loop}:{command}" for loop in SETPOINTS_C for command in OPTION_COMMANDS]
        firmware_figures("The stock config", Path(given), BENCH, tuned, most_ms=10)
        firmware_figures("Every option", Path(given), EVERY_OPTION, options + tuned, most_ms=20)
        kernel_figures(Path(given))
    else:
        print("Skipped: give MicroPython's UF2 for the Pico as the argument, or in EMISSO_IMAGE.")
