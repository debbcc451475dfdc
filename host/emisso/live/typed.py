"""What a typed line means at a prompt, the same in every front end."""

import math

from emisso.live.console import Answer, Number, Place, Prompt

KEYS = "Keys, each with Enter: r REASON retakes the last reading, s skips a sample. Ctrl-C stops."

_LARGEST = 1e4


class Typed:
    """Lines typed at one prompt, or at none."""

    def __init__(self, prompt: Prompt | None, *, keys: bool = False) -> None:
        self.prompt, self._keys = prompt, keys
        self._doubted: float | None = None

    def answer(self, line: str) -> Answer | str:
        """The answer, or the sentence that tells the operator why it is none."""
        key, _, reason = line.strip().partition(" ")
        if self._keys and key.lower() in ("r", "retake"):
            return Answer("retake", reason.strip())
        if self._keys and key.lower() in ("s", "skip"):
            return Answer("skip")
        if isinstance(self.prompt, Number):
            return self._number(self.prompt, line.strip())
        if self._keys and key:
            return KEYS
        return Answer("go") if self.prompt else "Not yet: wait for the prompt."

    def _number(self, prompt: Number, text: str) -> Answer | str:
        if not text and isinstance(prompt, Place):
            return Answer("go", value=prompt.near)
        try:
            value = float(text.replace(",", ".").replace("−", "-").rstrip("°CcKkm "))
        except ValueError:
            value = math.nan
        if not abs(value) < _LARGEST:
            return f"Type a number in {prompt.unit}, such as {prompt.near + 0.25:g}."
        # A slip would go on the certificate, so a far-off value counts only when typed twice.
        if abs(value - prompt.near) <= prompt.within or value == self._doubted:
            return Answer("go", value=value)
        self._doubted = value
        return f"{value:g} is far from {prompt.near:g}. Type it again if it is right."
