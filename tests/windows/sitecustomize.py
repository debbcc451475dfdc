"""Wine 8 lacks the device calls with which pyserial lists COM ports, so the list is empty here."""

import sys
import types

_ports = types.ModuleType("serial.tools.list_ports_windows")
_ports.comports = lambda include_links=False: []
sys.modules[_ports.__name__] = _ports
