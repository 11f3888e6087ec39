"""Where the stepper is, and every way to move it. No widgets."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from core.models.explain.walk import Cursor, Phase, Stage


@dataclass(frozen=True)
class Speed:
    label: str
    milliseconds: int
    steps: int = 0
    """Whole time steps to a tick, or 0 to visit every phase."""


SPEEDS = (
    Speed("1 phase in 4 s", 4000),
    Speed("1 phase a second", 1000),
    Speed("4 phases a second", 250),
    Speed("5 steps a second", 200, 1),
    Speed("20 steps a second", 50, 1),
    Speed("200 steps a second", 50, 10),
)


class Player(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.cursor: Cursor | None = None
        self.speed = SPEEDS[1]
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def go(self, cursor: Cursor | None) -> None:
        self.cursor = cursor
        if cursor is None or cursor.position == cursor.last:
            self._timer.stop()
        self.changed.emit()

    def move(self, phases: int) -> None:
        if self.cursor:
            self._timer.stop()
            self.go(self.cursor.moved(phases))

    def move_in_time(self, steps: int) -> None:
        if self.cursor:
            self._timer.stop()
            self.jump(self.cursor.time + steps)

    def jump(self, time: int) -> None:
        if self.cursor:
            self.go(self.cursor.at(time))

    def observe(self, time: int) -> None:
        """Stop at the phase in which the observation of `time` is seen."""
        if self.cursor:
            self._timer.stop()
            self.go(self.cursor.near(time, Phase("Observe", Stage.OBSERVE)))

    def choose_phase(self, phase: Phase) -> None:
        if self.cursor:
            self._timer.stop()
            self.go(self.cursor.at(self.cursor.time, phase))

    def first(self) -> None:
        if self.cursor:
            self.move(-self.cursor.position)

    def last(self) -> None:
        """To the end of the filter, and from there to the end of the smoother."""
        if cursor := self.cursor:
            end = cursor.turn - 1 if cursor.position < cursor.turn - 1 else cursor.last
            self.move(end - cursor.position)

    def set_speed(self, speed: Speed) -> None:
        self.speed = speed
        self._timer.setInterval(speed.milliseconds)
        self.changed.emit()

    def change_speed(self, notches: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + notches, 0), len(SPEEDS) - 1)])

    def pause(self) -> None:
        self._timer.stop()
        self.changed.emit()

    def toggle(self) -> None:
        if self.playing or self.cursor is None:
            self.pause()
            return
        self._timer.start(self.speed.milliseconds)
        if self.cursor.position == self.cursor.last:
            self.go(Cursor(self.cursor.walk))
        else:
            self._tick()

    def _tick(self) -> None:
        cursor, steps = self.cursor, self.speed.steps
        if cursor is None:
            return
        if not steps or cursor.position == cursor.turn - 1:
            self.go(cursor.moved(1))
        elif cursor.smoothing:
            self.go(cursor.at(cursor.time - steps, cursor.walk.backward[-1]))
        else:
            self.go(cursor.at(cursor.time + steps, cursor.walk.forward[-1]))
