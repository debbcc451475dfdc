"""The SCPI parser: finds each command of a line in a table of headers, and calls its handler."""

from emisso_fw.link import numbers
from emisso_fw.link.headers import NUMBERED, ROOT, Headers
from emisso_fw.link.status import (
    BAD_SUFFIX,
    ILLEGAL_VALUE,
    INVALID_CHARACTER,
    MISSING,
    QUERY_FAILED,
    TOO_MANY,
    UNDEFINED_HEADER,
    ScpiError,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from emisso_fw.app import App
    from emisso_fw.control.loop import Loop

    Handler: TypeAlias = Callable[["Call"], "str | None"]
    # A header, and how many parameters it takes: that many, or any number if None.
    Entry: TypeAlias = tuple[str, "int | None", Handler]
    Table: TypeAlias = tuple[Entry, ...]

_LONGEST_REPLY = 2000


class Call:
    """What a handler gets."""

    def __init__(self, app: "App", loop_index: int, parameters: "list[str]") -> None:
        self.app: App = app
        self.loop: Loop = app.loops[loop_index]
        self.parameters = parameters

    def number(self, decimals: int, low: int, high: int, index: int = 0) -> int:
        return numbers.parse(self.parameters[index], decimals, low, high)

    def switch(self) -> bool:
        text = self.parameters[0]
        if text not in ("0", "1", "OFF", "ON"):
            raise ScpiError(ILLEGAL_VALUE, "expected 0, 1, OFF or ON")
        return text in ("1", "ON")


class Parser:
    """`begin` a line, then `advance` while `busy`: one command a step, so that no line can delay a tick."""

    def __init__(self, table: "Table", app: "App") -> None:
        self._app = app
        self._headers = Headers(table)
        self.begin(b"")

    @property
    def busy(self) -> bool:
        return bool(self._commands)

    def begin(self, line: bytes) -> None:
        self.replies: list[str] = []
        self.error: ScpiError | None = None
        self._commands: list[str] = []
        self._branch, self._loop_index = ROOT, 0
        line = line.replace(b"\t", b" ")
        # This also refuses `@` and `~`, and so whatever is left of a damaged frame.
        if line and (min(line) < 0x20 or max(line) > 0x7D or b"@" in line):
            self.error = ScpiError(INVALID_CHARACTER)
        else:
            self._commands = [text for text in line.decode().upper().split(";") if text.strip()]

    def advance(self) -> None:
        try:
            reply = self._execute(self._commands.pop(0))
            if reply is not None:
                if sum(len(earlier) for earlier in self.replies) + len(reply) > _LONGEST_REPLY:
                    raise ScpiError(QUERY_FAILED, "too many queries in one line")
                self.replies.append(reply)
        except ScpiError as error:
            self.error, self._commands = error, []

    def _execute(self, text: str) -> "str | None":
        words = text.split(None, 1)
        parameters = [part.strip() for part in words[1].split(",")] if len(words) > 1 else []
        _, count, handler = self._find(words[0])
        if count is not None and len(parameters) != count:
            raise ScpiError(MISSING if len(parameters) < count else TOO_MANY)
        return handler(Call(self._app, self._loop_index, parameters))

    def _find(self, header: str) -> "Entry":
        is_query = header.endswith("?")
        path = header[:-1] if is_query else header
        # A header that is not on the last one's branch is tried from the root, as many scripts expect.
        for start in (ROOT,) if path[:1] in (":", "*") else (self._branch, ROOT):
            found = self._walk(start, path[1:] if path[:1] == ":" else path)
            entry = found and self._headers.entry(found[1], is_query)
            if found and entry:
                if not 0 <= found[2] < len(self._app.loops):
                    raise ScpiError(BAD_SUFFIX, "this board has %d loop(s)" % len(self._app.loops))
                if path[:1] != "*":
                    self._branch, self._loop_index = found[0], found[2]
                return entry
        raise ScpiError(UNDEFINED_HEADER)

    def _walk(self, node: int, path: str) -> "tuple[int, int, int] | None":
        """The header's branch, its last node and its loop."""
        branch, loop_index = node, 0 if node == ROOT else self._loop_index
        for word in path.split(":"):
            name = word.rstrip("0123456789")
            child = self._headers.child(node, name)
            if child is None or (name != word and not child & NUMBERED):
                return None
            if name != word:
                loop_index = int(word[len(name) :]) - 1
            branch, node = node, child
        return branch, node, loop_index
