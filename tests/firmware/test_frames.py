"""Every function that a tick calls has a frame that fits MicroPython's stack.

A larger one goes on the heap for the length of the call. No meter of allocation sees that, but the search
for free space makes a Pico's tick several times slower.
"""

import ast
import io
import sys
from pathlib import Path

from emisso.boards.build import compile_module
from emisso_hil import Rig
from support.firmware import LIGHT, LIGHT_COUPLE, obey

MOST_WORDS = 11  # VM_MAX_STATE_ON_STACK in MicroPython's py/objfun.c
HANDLER_WORDS = 3  # for each level of try or with


def frame_words(functions):
    """For each of these `def`s, from the prelude that mpy-cross gives it (.mpy version 6, py/bc.h)."""
    stream = io.BytesIO(compile_module("\n".join(map(ast.unparse, functions)).encode(), "frames.py")[4:])

    def number():
        value = 0
        while (byte := stream.read(1)[0]) & 0x80:
            value = value << 7 | byte & 0x7F
        return value << 7 | byte

    def skip_constant():
        kind = stream.read(1)[0]
        if kind == 10:  # a tuple
            for _ in range(number()):
                skip_constant()
        elif kind >= 5:  # text and bytes end in a zero; numbers do not
            stream.read(number() + (kind < 7))

    def code():
        head = number()
        body = stream.read(head >> 3)
        state, handlers, place = body[0] >> 3 & 15, body[0] >> 2 & 1, 0
        while body[place] & 0x80:
            state |= (body[place + 1] & 0x30) << 2 * place
            handlers |= (body[place + 1] & 2) << place
            place += 1
        return state + 1 + HANDLER_WORDS * handlers, [code()[0] for _ in range(number() if head & 4 else 0)]

    names, constants = number(), number()
    for _ in range(names):
        if not (size := number()) & 1:
            stream.read(size // 2 + 1)
    for _ in range(constants):
        skip_constant()
    return dict(zip((function.name for function in functions), code()[1], strict=True))


def called_in_ticks():
    """The file and name of each function, with every option on, through a start, faults and a stop."""
    called, depth = set(), 0

    def follow(frame, event, _):
        nonlocal depth
        if event == "call" and (depth or frame.f_code.co_qualname == "App.tick"):
            depth += 1
            called.add((Path(frame.f_code.co_filename), frame.f_code.co_qualname))
        elif event == "return" and depth:
            depth -= 1

    first = LIGHT | {"limit_sensor": "pyrometer", "relay_contact": "NO", "cooler_power_w": 10}
    second = LIGHT_COUPLE | {"limit_sensor": "max31865", "analog_signal": "0-10V"}
    with Rig(target="cpython", plant=first, second_plant=second) as rig:
        sys.setprofile(follow)
        try:
            for model in ("NONE", "0.5,2,2,0.002,0,22,0"):
                for loop in (1, 2):
                    obey(rig, f"SOUR{loop}:MOD {model};RATE 60;SPO 60;POW:TABL 0,50,100,90;:OUTP{loop} 1")
                    obey(rig, f"SOUR{loop}:LIM:GAP 20,1,5,100")
                rig.run(5)
            obey(rig, "OUTP2 0")
            rig.inject("sensor-open")
            rig.run(3)
        finally:
            sys.setprofile(None)
    # The kernels are machine code, whose frames are always on the stack.
    return {
        (path, name) for path, name in called if "emisso_fw" in path.parts and "kernels" not in path.parts
    }


def definition(path, name):
    node = ast.parse(path.read_text(encoding="utf-8"))
    for part in name.split("."):
        node = next(child for child in node.body if getattr(child, "name", None) == part)
    node.name, node.decorator_list = f"{path.stem}_{name.replace('.', '_')}", []
    return node


def test_the_frames_are_read_rightly():
    # Its locals, and one word of stack for the value that is returned.
    source = "def two(a): return a\ndef many(" + ",".join(f"a{n}" for n in range(20)) + "): return 'text'"
    assert frame_words(ast.parse(source).body) == {"two": 2, "many": 21}


def test_no_frame_of_a_tick_goes_on_the_heap():
    words = frame_words([definition(path, name) for path, name in sorted(called_in_ticks())])
    assert {"limit_LimitSensor_check", "ad5662_Ad5662_write", "model_Model_loss"} <= words.keys()
    assert {name: size for name, size in words.items() if size > MOST_WORDS} == {}
