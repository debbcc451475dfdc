"""The plain lines that flashing sends, since a board may then be in any state."""

IDENTIFY = "*IDN?"
ENTER_REPL = "SYST:REPL"
NEXT_ERROR = "SYST:ERR?"
TRIP_CAUSE = "SOUR{loop}:PROT:CAUS?"
