"""Seeded, ordinary Lua models that combine the documented parts.

Each is written in metres and kilograms, and then shown in a `View`: another unit of length, and another origin. Its
outputs are named, and are in the plain units. A new part joins one of the tables here.
"""

import math
import random
import sys
from dataclasses import dataclass

T_END = 1.5
YIELDING = ["bilinear", "menegotto_pinto", "bouc_wen", "peak_oriented", "pinching", "flag"]
# Functions of t with a size of about 1. W is a frequency, and T0 a time within the run.
SIGNALS = [
    "1", "math.sin(W * t)", "1 - math.cos(W * t)", "math.sin(W * t) ^ 3", "t * t", "t ^ 5 / 4", "t < T0 and 0 or 1",
    "t < T0 and 1 or 0", "t < T0 and 0 or math.sin(W * (t - T0))", "math.max(t - T0, 0) ^ 2",
    "math.exp(-((t - T0) / 0.1) ^ 2)", "(1 + math.tanh(20 * (t - T0))) / 2", "math.min(t / T0, 1)",
    "t % T0 < T0 / 3 and 1 or 0", "math.abs(t - T0) < 0.02 and 5 or 0"]
# The same for a drive or a support, whose displacement does not jump.
MOTIONS = ["1 - math.cos(W * t)", "t * t / 2", "math.sin(W * t) ^ 3", "math.max(t - T0, 0) ^ 2",
           "t - math.sin(W * t) / W"]


def listed(values):
    return "{ " + ", ".join(repr(float(value)) for value in values) + " }"


@dataclass
class View:
    unit: float  # Of the model's lengths in a metre.
    origin: float  # In metres.


class Writer:
    """The text of one model. Its parameter `gain` scales the inputs, to measure how sensitive the motion is."""

    def __init__(self, seed, at_rest=False, is_plain=False):
        """`at_rest`: a static start under inputs that stand still, but for a step by the share `nudge` at t = 0.
        `is_plain`: in metres, at the origin, and without a neighbour."""
        self.at_rest, self.is_plain = at_rest, is_plain
        self.random = random.Random(seed)
        self.extra = random.Random(-1 - seed)  # For rarer parts, so that the others keep their seeds.
        self.lines = ['local suci, materials = require "suci", require "suci.materials"',
                      'local gain = suci.param("gain", 1.0)']
        self.view = View(self.pick(1, 1, 1, 1000, 39.37, 1e-3), self.pick(0, 0, 1, 20, 1000))
        if is_plain:
            self.view = View(1, 0)
        if at_rest:
            self.add('local nudge = suci.param("nudge", 0.0)')

    def add(self, line):
        self.lines.append(line)

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, share):
        return self.random.random() < share

    def between(self, low, high):
        """Spread evenly over the decades, to three digits, as a person would type it."""
        return float(f"{math.exp(self.random.uniform(math.log(low), math.log(high))):.3g}")

    def function(self, shapes, size, may_be_plain=False):
        shape = self.pick(*shapes).replace("W", str(self.between(3, 12))).replace("T0", str(self.between(0.2, 0.9)))
        if self.at_rest:
            share = 0 if shapes is MOTIONS else 0.5
            return f"function(t) return {share * size!r} * (t < 0.01 and 1 or 1 + nudge) end"
        # A comparison by == keeps a function from being recorded.
        plain = "t == -1 and 0 or " if may_be_plain and self.chance(0.15) else ""
        return f"function(t) return {plain}gain * {size!r} * ({shape}) end"

    def signal(self, size, may_be_record=True):
        if self.at_rest or not (may_be_record and self.chance(0.1)):
            return self.function(SIGNALS, size, may_be_plain=True)
        samples = [0] * self.pick(0, 1, 5) + [round(self.random.uniform(-1, 1), 2) for _ in range(12)]
        return "suci.record({ " + ", ".join(f"gain * {size * one!r}" for one in samples) + " }, { dt = 0.08 })"

    def material(self, stiffness, reach):
        """With its state. It yields, slides or closes at about `reach`."""
        kind = self.pick(*YIELDING, "friction", "impact")
        if self.extra.random() < 0.1:
            return (f"materials.imk {{ stiffness = {stiffness!r}, yield = {stiffness * reach!r}, hardening = 0.1, "
                    f"capping = {3 * reach!r}, post_capping = {30 * reach!r}, residual = 0.4, "
                    f"energy = {300 * reach!r} }}")
        if self.extra.random() < 0.1:
            return (f"materials.maxwell {{ stiffness = {stiffness!r}, exponent = 0.5, "
                    f"damping = {0.2 * stiffness * reach ** 0.5!r} }}")
        if kind == "friction":
            return f"materials.friction {{ limit = {0.3 * stiffness * reach!r}, stick = {0.01 * reach!r} }}"
        if kind == "impact":
            exponent = self.pick(1, 1.5)
            return (f"materials.impact {{ stiffness = {100 * stiffness / reach ** (exponent - 1)!r}, gap = {reach!r}, "
                    f"exponent = {exponent}, restitution = {self.pick(0.7, 1)} }}")
        return f"materials.{kind} {{ stiffness = {stiffness!r}, yield = {stiffness * reach!r}, hardening = 0.1 }}"


def structure(out):
    """A chain of masses on springs of all kinds."""
    count, scale, unit = out.pick(1, 2, 3, 4, 6), out.between(1e-3, 1e4), out.view.unit
    reach = out.between(1e-4, 0.1) * unit
    rest = out.view.origin * unit
    # DOF 1 is the support. Then comes the chain, and last an unrelated DOF.
    masses = [0] + [scale * out.between(0.5, 2) for _ in range(count)] + [out.pick(1, 1e6 * scale)]
    neighbour, chain = count + 2, list(range(2, count + 2))
    kind = out.pick("fixed", "fixed", "fixed", "oscillator", "constraint", "strain")
    if out.is_plain or (out.at_rest and kind == "oscillator"):
        kind = "fixed"
    u0 = [rest] * (count + 1) + [0 if kind == "fixed" else 1]
    v0 = [0] * neighbour
    if out.chance(0.15) and not out.at_rest:
        v0[count] = 10 * reach
    static = not any(v0) and out.chance(0.4) or out.at_rest
    out.add(f"local m = suci.model {{ mass = {listed(masses)}, u0 = {listed(u0)}, v0 = {listed(v0)}, t_end = {T_END}, "
            f"static = {str(static).lower()} }}")
    stiffness = scale * out.between(100, 1000)
    for dof in chain:
        law = out.pick("linear", "stiff", "cubic", "damper", "stop", "strain", "material", "material", "material")
        k = stiffness * out.between(0.5, 2)
        if law == "stiff" and dof > 2:
            # Without its damper it would ring, and a tolerance would rightly follow each period.
            out.add(f"m:spring({dof - 1}, {dof}, function(d, rate) return {k * 1e4!r} * (d + 1e-4 * rate) end)")
            continue
        if law == "strain":
            out.add(f"m:strain({{ {dof - 1}, {dof} }}, function(u) return u[2] - u[1] end, {k!r})")
            continue
        out.add(f"m:spring({dof - 1}, {dof}, {k * (0.3 if law == 'material' else 1)!r})")
        laws = {"cubic": f"function(d) return {k / reach ** 2!r} * d ^ 3 end",
                "damper": f"function(_, rate) return {0.1 * scale / reach!r} * rate * math.abs(rate) end",
                "stop": f"function(d) return {100 * k!r} * math.max(d - {reach!r}, 0) end",
                "material": out.material(k, reach)}
        if law in laws:
            out.add(f"m:spring({dof - 1}, {dof}, {laws[law]})")
    drive = out.pick("load", "load", "ground", "support")
    force = stiffness * reach * out.between(0.5, 3)
    if drive == "support":
        out.add(f"local motion = {out.function(MOTIONS, 3 * reach)}")
        out.add(f"m:prescribe(1, function(t) return {rest!r} + motion(t) end)")
    else:
        out.add("m:fix(1)")
    if drive == "load":
        out.add(f"m:load({out.pick(*chain)}, {out.signal(force)})")
    if drive == "ground":
        out.add(f"m:ground_motion({out.signal(force / scale / count)}, "
                f"{{ dofs = {{ {str(chain)[1:-1]} }}, scale = 1 }})")
    if out.chance(0.3):
        out.add(f"m:load({chain[-1]}, {-0.2 * force!r})")
    out.add({"fixed": f"m:fix({neighbour})", "oscillator": f"m:spring(0, {neighbour}, {4.0 * masses[-1]!r})",
             "constraint": f"m:constraint({{ {neighbour} }}, function(u) return u[1] - 1 end)",
             "strain": f"m:strain({{ {neighbour} }}, function(u) return u[1] - 1 end, 1)"}[kind])
    if out.chance(0.6):
        out.add("m:rayleigh { ratio = 0.03, frequencies = { 1, 5 } }")
    out.add(f'm:output("q", function(_, u) return (u[{chain[-1]}] - {rest!r}) / {unit!r} end)')
    out.add("return m")


class Linkage:
    """An open chain of bars and beams, in a plane or in space."""

    def __init__(self, out):
        self.out, self.unit, self.dimension = out, out.view.unit, out.pick(2, 3)
        self.in_space = self.dimension == 3

    def direction(self):
        if self.out.chance(0.4):
            return self.out.pick(*[[float(i == k) for i in range(self.dimension)] for k in range(self.dimension)])
        values = [round(self.out.random.uniform(0.2, 1), 2) * self.out.pick(1, -1) for _ in range(self.dimension)]
        return [value / math.hypot(*values) for value in values]

    def point(self, metres):
        return listed(value * self.unit for value in metres)

    def add_link(self, start, end, is_beam):
        out, L = self.out, self.unit
        ends = f"from = {self.point(start)}, to = {self.point(end)}"
        if not is_beam:
            out.add(f"root = m:bar {{ mass = {out.between(0.5, 2)}, {ends}, width = {0.1 * L!r} }}; tip = root")
            return
        EA, GA, EI, rhoA, rhoI = 2e6 * L, 7e5 * L, 300 * L ** 3, 2 / L, 1e-4 * L
        section = (f"stiffness = {listed([EA, GA, GA, EI, EI, EI])}, inertia = {listed([rhoA, 2 * rhoI, rhoI, rhoI])}"
                   if self.in_space else f"EA = {EA!r}, GA = {GA!r}, EI = {EI!r}, rhoA = {rhoA!r}, rhoI = {rhoI!r}")
        out.add(f"beam = m:beam {{ {ends}, elements = 1, order = 3, damping = 1e-3, {section} }}")
        out.add("root, tip = beam[1], beam[#beam]")

    def add_joint(self, at, may_drive, must_hold):
        """Returns whether it is driven."""
        out = self.out
        slides = out.chance(0.25)
        # A sliding joint's coordinate is a length, and a hinge's moment has the square of the unit.
        k, reach = (400.0, 0.03 * self.unit) if slides else (80.0 * self.unit ** 2, 0.06)
        keys = [f"axis = {listed(self.direction())}"] if slides or self.in_space else []
        kinds = ["spring", "limits", "material", "material", "servo"] + ["drive"] * may_drive
        kinds += ["free"] * (not must_hold)
        kind = out.pick(*kinds)
        if kind == "drive":
            keys.append(f"{'travel' if slides else 'angle'} = {out.function(MOTIONS, 5 * reach)}")
        if kind in ("spring", "limits"):
            keys.append(f"stiffness = {k!r}, damping = {k / 160!r}")
        if kind == "limits":
            keys.append(f"limits = {listed([-reach, reach])}, limit_stiffness = {100 * k!r}")
        if kind == "material":
            out.add(f"law, state = {out.material(k, reach)}")
            keys.append(f"law = law, state = state, stiffness = {k / 2!r}")
        out.add(f"joint = m:{'prismatic' if slides else 'revolute'}(last, root, {self.point(at)}, "
                f"{{ {', '.join(keys)} }}); last = tip")
        if kind == "servo":
            out.add(f"m:actuate(joint, m:signal({{ joint }}, function(x, rates) "
                    f"return {k!r} * (gain * {reach!r} - x[1]) - "
                    f"{k / 40!r} * rates[1] end))")
        return kind == "drive"

    def add_contact(self, at):
        self.out.add(f"m:contact(last:sphere({self.point(at)}, {0.05 * self.unit!r}), "
                     f"m.ground:cavity({self.point(at)}, {0.07 * self.unit!r}), "
                     f"{{ stiffness = {1e6 / self.unit ** 0.5!r}, "
                     f"restitution = 0.6, friction = {0 if self.out.at_rest else self.out.extra.choice([0, 0.2])} }})")

    def add_neighbour(self):
        centre, spin = self.point([5.0] * self.dimension), self.out.pick(0, 3) * (not self.out.at_rest)
        inertia = listed([1e3 * self.unit ** 2] * 3) if self.in_space else repr(1e3 * self.unit ** 2)
        self.out.add(f"local wheel = m:body {{ mass = 1e4, centre = {centre}, inertia = {inertia}, "
                     f"spin = {listed([0, 0, spin]) if self.in_space else spin} }}")
        self.out.add(f"m:revolute(m.ground, wheel, {centre}, {{ {'axis = { 0, 0, 1 }' * self.in_space} }})")
        return spin != 0

    def write(self):
        out = self.out
        gravity, static = out.pick(0, -9.81), out.chance(0.4) or out.at_rest
        out.add(f"local m = require \"suci.mechanism\".{'spatial' if self.in_space else 'planar'} "
                f"{{ gravity = {self.point([0] * (self.dimension - 1) + [gravity])} }}")
        out.add("local last, root, tip, beam, joint, law, state = m.ground")
        at = [out.view.origin] + [out.pick(0, 1) for _ in range(self.dimension - 1)]
        count, is_driven = out.pick(1, 2, 2, 3), False
        beam_at = out.random.randrange(count) if out.chance(0.25) else None
        for link in range(count):
            end = [round(x + 0.4 * along, 3) for x, along in zip(at, self.direction())]
            self.add_link(at, end, link == beam_at)
            is_driven |= self.add_joint(at, link == 0, static)
            at = end
        if not is_driven or out.chance(0.5):
            if out.chance(0.5):
                out.add(f"m:force(last, {self.point(at)}, {listed(self.direction())}, "
                        f"{out.signal(6.0 * self.unit, False)})")
            else:
                axis = listed(self.direction()) if self.in_space else 1
                out.add(f"m:moment(last, {axis}, {out.signal(2.0 * self.unit ** 2, not self.in_space)})")
        if out.extra.random() < 0.15:
            self.add_contact(at)
        if out.extra.random() < 0.1:
            turn = listed([0, 20 * self.unit ** 2, 30 * self.unit ** 2]) if self.in_space else 20 * self.unit ** 2
            out.add(f"m:bushing(m.ground, last, {self.point(at)}, "
                    f"{{ stiffness = {listed([50] * self.dimension)}, turn_stiffness = {turn} }})")
        if out.chance(0.2) and not out.is_plain and self.add_neighbour():
            static = False
        for axis in range(1, self.dimension + 1):
            out.add(f'm:output("q{axis}", function(_, u) '
                    f'return last:place(u, {self.point(at)})[{axis}] / {self.unit!r} - '
                    f'{at[axis - 1]!r} end)')
        out.add(f"return m:model {{ t_end = {T_END}, static = {str(static).lower()} }}")


def frame(out):
    """Storeys of one bay, whose beams have hinges."""
    L, storeys = out.view.unit, out.pick(1, 2, 3)
    out.add('local f, left, right = require "suci.frame".planar {}')
    for level in range(storeys + 1):
        out.add("do local a, b = " + ", ".join(
            f"f:node {{ at = {listed([(out.view.origin + x) * L, 3 * level * L])}, mass = 1e3, "
            f"fixed = {str(level == 0).lower()} }}" for x in (0, 5)))
        if level > 0:
            section = f"EA = {1e8 * L!r}, EI = {2e6 * L ** 3!r}"
            hinge = out.material(5e6 * L * L, 1e-3)
            out.add(f"f:member(left, a, {{ {section}, p_delta = true }}); f:member(right, b, {{ {section} }})")
            out.add(f"f:member(a, b, {{ {section}, hinge_a = {{ {hinge} }} }})")
        out.add("left, right = a, b end")
    out.add(f"f:gravity({9.81 * L!r}); f:load(left, {{ 1, 0 }}, {out.signal(5e3 * L)})")
    out.add(f'f:output("q", function(_, u) return u[left.dofs[1]] / {L!r} end)')
    out.add(f"local m = f:model {{ t_end = {T_END} }}")
    out.add("m:rayleigh { ratio = 0.03, frequencies = { 1, 5 } }; return m")


def model(seed, **kind):
    """Its text, and the rounding of its outputs, which follows from its distance from the origin."""
    out = Writer(seed, **kind)
    if out.extra.random() < 0.06:
        frame(out)
    else:
        structure(out) if out.chance(0.5) else Linkage(out).write()
    return "\n".join(out.lines) + "\n", 1e-11 * (out.view.origin + 1) + 1e-11 / out.view.unit


if __name__ == "__main__":
    print(model(int(sys.argv[1]))[0], end="")
