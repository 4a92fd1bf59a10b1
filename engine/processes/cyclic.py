"""What only a process with phases can be asked."""

from abc import ABC, abstractmethod

from engine.core.arrays import Matrix, Vector


class Cyclic(ABC):
    """It repeats a cycle of phases, each of which may end in jumps."""

    @abstractmethod
    def failures_by_jumps_at(self, time: float) -> float:
        """The expected failures in jumps at exactly that time, which `transient` stops short of."""

    @abstractmethod
    def first_failures_by_jumps_at(self, time: float) -> float:
        """The same, of those that had not failed before."""

    @abstractmethod
    def undetected_failures(self, time: float) -> float | None:
        """The expected failures up to that time in which the last step is undetected, if known."""

    @abstractmethod
    def surviving_in_cycles(self, starts: Vector, offsets: Vector) -> Matrix:
        """R(start + offset), with a row for each start. The starts are whole numbers of cycles."""
