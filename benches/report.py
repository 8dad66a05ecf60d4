"""Prints measurements as they come, and the ratios with their targets."""

from dataclasses import dataclass, field


@dataclass
class Report:
    verdicts: list[str] = field(default_factory=list)
    missed: int = 0

    def note(self, text: str) -> None:
        print(f"  {text}", flush=True)

    def at_least(self, what: str, figure: float, target: float) -> None:
        self.judge(what, figure, f"at least {target:g}", figure >= target)

    def at_most(self, what: str, figure: float, target: float) -> None:
        self.judge(what, figure, f"at most {target:g}", figure <= target)

    def judge(self, what: str, figure: float, target: str, holds: bool) -> None:
        self.missed += not holds
        self.verdicts.append(f"{'holds ' if holds else 'MISSED'} {figure:6.2f}  {what} ({target})")
        self.note(self.verdicts[-1])
