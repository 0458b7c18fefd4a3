"""The three beam problems as MBDyn decks, of three-node beams with masses lumped by Simpson's rule."""

from dataclasses import dataclass
from math import cos, radians, sin
from typing import Any, Callable, Sequence

import numpy as np

Numbers = Sequence[float]
Section = Callable[[float], Numbers]


@dataclass
class Settings:
    elements: int
    dt: float
    method: str = "ms, 0.9"
    tolerance: float = 1e-4
    solver: str = "naive, colamd"
    kept_for: int = 4  # The iterations for which Newton keeps its matrix.
    module: str = ""  # The arguments of suci's module, which then replaces the method.


def listed(numbers: Any) -> str:
    return ", ".join(f"{number:.16e}" for number in numbers)


class Deck:
    """Its only output is the motion of one node."""

    def __init__(self) -> None:
        self.nodes: list[str] = []
        self.parts: list[tuple[str, str]] = []

    def add(self, kind: str, words: str) -> None:
        self.parts.append((kind, f"{kind}: {len(self.parts) + 1}, {words};"))

    def beam(self, start: Numbers, end: Numbers, elements: int, stiffness: Section, inertia: Section,
             twist: Callable[[float], float] = lambda s: 0, damping: float = 0) -> list[tuple[int, float, float]]:
        """Gives each node's number, place along the beam and share of its length. The beam lies in z = 0."""
        along = np.subtract(end, start)
        length = float(np.linalg.norm(along))
        side = np.cross([0, 0, 1], along) / length

        def axes(s: float) -> str:
            return f"1, {listed(along)}, 2, {listed(cos(twist(s)) * side + [0, 0, sin(twist(s))])}"

        nodes = []
        for k in range(2 * elements + 1):
            s = k / (2 * elements)
            share = (4 if k % 2 else 1 if k in (0, 2 * elements) else 2) * length / (6 * elements)
            number = len(self.nodes) + 1
            self.nodes.append(f"structural: {number}, dynamic, {listed(start + s * along)}, {axes(s)}, null, null;")
            mass, *turning = share * np.array(inertia(s))
            self.add("body", f"{number}, {mass:.16e}, null, diag, {listed(turning)}")
            nodes.append((number, s, share))
        for number, s, _ in nodes[1::2]:
            words = ", ".join(f"{own}, null" for own in (number - 1, number, number + 1))
            for at in s + np.array([-1, 1]) / (2 * 3 ** 0.5 * elements):
                law = f"linear {'visco' * (damping > 0)}elastic generic, diag, {listed(stiffness(at))}"
                words += f", reference, global, {axes(at)}, {law}" + f", proportional, {damping}" * (damping > 0)
            self.add("beam3", words)
        return nodes

    def ground(self) -> int:
        self.nodes.append(f"structural: {len(self.nodes) + 1}, static, null, eye, null, null;")
        self.add("joint", f"clamp, {len(self.nodes)}, node, node")
        return len(self.nodes)

    def join(self, first: int, second: int, at: Numbers, axis: Numbers = (0, 0, 1), angle: str = "null") -> None:
        """`angle` is a drive about the axis. An empty one leaves a hinge."""
        frame = f"reference, global, 3, {listed(axis)}, 2, 0., 1., 0."
        place = f"position, reference, global, {listed(at)}, position orientation, {frame}, " \
                f"rotation orientation, {frame}"
        turn = f"active, 0., 0., 1., {angle}" if angle else "inactive, null"
        self.add("joint", f"total joint, {first}, {place}, {second}, {place}, position constraint, active, active, "
                          f"active, null, orientation constraint, active, active, {turn}")

    def text(self, settings: Settings, end: float, shown: int, gravity: bool = False) -> str:
        counts = {"rigid bodies": "body", "beams": "beam3", "joints": "joint", "forces": "force"}
        kinds = [kind for kind, _ in self.parts]
        return "\n".join([
            "begin: data; problem: initial value; end: data;",
            f"begin: initial value; initial time: 0.; final time: {end + settings.dt / 4}; time step: {settings.dt};",
            f"method: {settings.method}; tolerance: {settings.tolerance:e}; max iterations: 30;",
            f"linear solver: {settings.solver};",
            f"nonlinear solver: newton raphson, modified, {settings.kept_for}, keep jacobian matrix;",
            f"derivatives tolerance: {settings.tolerance:e}; derivatives max iterations: 20; end: initial value;",
            f"begin: control data; structural nodes: {len(self.nodes)}; {'gravity;' * gravity}",
            *(f"{name}: {kinds.count(kind)};" for name, kind in counts.items() if kind in kinds),
            "default output: none; output precision: 12; skip initial joint assembly; end: control data;",
            f'module load: "libmodule-suci", {settings.module};' * bool(settings.module),
            "begin: nodes;", *self.nodes, f"output: structural, {shown}; end: nodes;",
            "begin: elements;", *(words for _, words in self.parts),
            "gravity: uniform, 0., 0., -1., const, 9.81;" * gravity, "end: elements;", ""])


def right_angle_cantilever(settings: Settings) -> str:
    deck = Deck()
    first, second = (deck.beam(start, end, settings.elements, lambda s: [1e6] * 3 + [1e3] * 3,
                               lambda s: [1, 20, 10, 10])
                     for start, end in [((0, 0, 0), (10, 0, 0)), ((10, 0, 0), (10, 10, 0))])
    deck.add("joint", f"clamp, {first[0][0]}, node, node")
    deck.join(first[-1][0], second[0][0], (10, 0, 0))
    deck.add("force", f"absolute, {second[0][0]}, position, null, 0., 0., 50., "
                      "piecewise linear, 3, 0., 0., 1., 1., 2., 0.")
    return deck.text(settings, 30, second[-1][0])


def flexible_four_bar(settings: Settings) -> str:
    deck = Deck()
    a, b, c, d = (0, 0, 0), (0, 0.12, 0), (0.24, 0.12, 0), (0.24, 0, 0)
    crank, coupler = (deck.beam(start, end, settings.elements, lambda s: [52.99e6, 16.88e6, 16.88e6, 733.5, 1131, 1131],
                                lambda s: [1.997, 85.2e-6, 42.6e-6, 42.6e-6]) for start, end in [(a, b), (b, c)])
    rocker = deck.beam(c, d, settings.elements, lambda s: [13.25e6, 4.22e6, 4.22e6, 45.84, 70.66, 70.66],
                       lambda s: [0.4992, 5.324e-6, 2.662e-6, 2.662e-6])
    ground = deck.ground()
    deck.join(ground, crank[0][0], a, angle='string, "-0.6*(Time - 0.1*(1. - exp(-10.*Time)))"')
    deck.join(crank[-1][0], coupler[0][0], b, angle="")
    deck.join(coupler[-1][0], rocker[0][0], c, (sin(radians(5)), 0, cos(radians(5))), "")
    deck.join(rocker[-1][0], ground, d, angle="")
    return deck.text(settings, 12, rocker[0][0])


def blade(settings: Settings) -> str:
    deck = Deck()
    nodes = deck.beam((0.5, 0, 0), (8.5, 0, 0), settings.elements,
                      lambda s: [*np.array([4e8, 8e7, 4e7]) * (1 - s / 2) ** 2,
                                 *np.array([2e5, 3e5, 4e6]) * (1 - s / 2) ** 4],
                      lambda s: [14 * (1 - s / 2) ** 2, *np.array([0.21, 0.01, 0.2]) * (1 - s / 2) ** 4],
                      lambda s: 0.25 * (1 - s), 2e-4)
    deck.join(deck.ground(), nodes[0][0], (0, 0, 0),
              angle='string, "(Time < 2.)*(7.5*Time^2 + 15./pi^2*(cos(pi*Time) - 1.)) + (Time >= 2.)*30.*(Time - 1.)"')
    for number, s, share in nodes[1:]:
        deck.add("force", f"absolute, {number}, position, null, 0., 0., {900 * s * s * share:.16e}, "
                          'string, "min(Time/2., 1.)^2"')
    return deck.text(settings, 3.1, nodes[-1][0], gravity=True)
