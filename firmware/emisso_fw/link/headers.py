"""The tree of SCPI headers, kept in numbers: an object for each node would take a tenth of a Pico's RAM."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.link.scpi import Entry, Table

ROOT = 0
NUMBERED = 1  # the bit of a node whose word may end in a loop's number

_OTHER_SPELLINGS = {"CLEAR": "CLEA"}  # as scripts for the Fluke 4180 have it


class Headers:
    def __init__(self, table: "Table") -> None:
        self._spellings = " "  # each one once, between spaces; it is known by its place here
        self._children: dict[int, int] = {}
        self._entries: dict[int, Entry] = {}
        for entry in table:
            header = entry[0].rstrip("?")
            for path in (header.split("[")[0], header.replace("[", "").replace("]", "")):
                node = ROOT
                for word in path.split(":"):
                    node = self.child(node, word.rstrip("#").upper()) or self._add(node, word)
                self._entries[2 * node + entry[0].endswith("?")] = entry

    def child(self, node: int, spelling: str) -> "int | None":
        return self._children.get(self._key(node, spelling))

    def entry(self, node: int, is_query: bool) -> "Entry | None":
        return self._entries.get(2 * node + is_query)

    def _key(self, node: int, spelling: str) -> int:
        """Negative for a spelling that no header has."""
        return self._spellings.find(" " + spelling + " ") << 12 | node

    def _add(self, parent: int, word: str) -> int:
        name = word.rstrip("#")
        long = name.upper()
        node = 2 * len(self._children) + 2 + (NUMBERED if name != word else 0)
        for spelling in (long, name.rstrip("abcdefghijklmnopqrstuvwxyz"), _OTHER_SPELLINGS.get(long, long)):
            if self._key(parent, spelling) < 0:
                self._spellings += spelling + " "
            self._children[self._key(parent, spelling)] = node
        return node
