"""The motor of a woofer: a ferrite ring between two steel plates, round a vented pole (GetDP).

The magnetic field is solved about the axis, with steel that saturates, on a grid that is divided
anew for each shape. The voice coil's force factor Bl follows from the flux through its turns at
each point of its stroke. `load` scales the stroke.

The motor's strength is Bl over the root of the coil's resistance, which no choice of wire changes.
The droop is the largest loss of Bl along the stroke. The clearance is what is left between the
coil and the back plate, and the stray field is measured 110 mm from the axis.

Traits: saturation, remeshing, and a maximum over the stroke.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .problem import Problem
from .programs import run_program

AIR, STEEL, MAGNET, BOUNDARY = 1, 2, 3, 4
GAP, WINDING = 1.6, 0.7  # Radial widths, in mm.
CONDUCTIVITY = 0.6 * 58e6  # Of copper that fills 60% of the winding.
DENSITIES = {STEEL: 7.85e-6, MAGNET: 4.9e-6}
STROKE = 6.0
POSITIONS = np.linspace(-1, 1, 13)
PROBE, FAR = 110.0, 260.0

PHYSICS = """
Group { Air = Region[1]; Steel = Region[2]; Magnet = Region[3]; Boundary = Region[4];
  Linear = Region[{Air, Magnet}]; Space = Region[{Linear, Steel}]; }
Function {
  nu0 = 1 / (4e-7 * Pi); knee = 1.95; bend = 0.07; first = 250;
  nu[Air] = nu0; nu[Magnet] = nu0 / 1.05; remanence[] = Vector[0, 0.4, 0];
  // H(B) is a hyperbola, whose slope turns from the steel's to the air's at the knee.
  root[] = Sqrt[($1 - knee)^2 + bend^2];
  secant[] = first + nu0 / 2 * (1 + ($1 - 2 * knee) / (root[$1] + Sqrt[knee^2 + bend^2]));
  slope[] = first + nu0 / 2 * (1 + ($1 - knee) / root[$1]);
  extra[] = (slope[Norm[$1]#1] - secant[#1]) / (#1^2 + 1e-12) * SquDyadicProduct[$1];
}
Constraint { { Name Closed; Case { { Region Boundary; Value 0; } } } }
Jacobian { { Name Axial; Case { { Region All; Jacobian VolAxiSqu; } } } }
Integration { { Name Gauss; Case { { Type Gauss; Case {
  { GeoElement Quadrangle; NumberOfPoints 4; } } } } } }
FunctionSpace { { Name Potential; Type Form1P;
  BasisFunction { { Name s; NameOfCoef c; Function BF_PerpendicularEdge;
    Support Space; Entity NodesOf[Space]; } }
  Constraint { { NameOfCoef c; EntityType NodesOf; NameOfConstraint Closed; } } } }
Formulation { { Name Statics; Type FemEquation;
  Quantity { { Name a; Type Local; NameOfSpace Potential; } }
  Equation {
    Integral { [nu[] * Dof{d a}, {d a}]; In Linear; Jacobian Axial; Integration Gauss; }
    Integral { [-nu[] * remanence[], {d a}]; In Magnet; Jacobian Axial; Integration Gauss; }
    Integral { [secant[Norm[{d a}]] * Dof{d a}, {d a}];
      In Steel; Jacobian Axial; Integration Gauss; }
    Integral { JacNL[extra[{d a}] * Dof{d a}, {d a}];
      In Steel; Jacobian Axial; Integration Gauss; }
  } } }
Resolution { { Name Newton; System { { Name S; NameOfFormulation Statics; } }
  Operation { InitSolution[S];
    IterativeLoop[25, 1e-4, 1] { GenerateJac[S]; SolveJac[S]; }
    SaveSolution[S]; PostOperation[Flux]; } } }
PostProcessing { { Name Fields; NameOfFormulation Statics; Quantity {
  { Name flux; Value { Local { [-2 * Pi * X[] * CompZ[{a}]]; In Space; Jacobian Axial; } } } } } }
PostOperation { { Name Flux; NameOfPostProcessing Fields; Operation {
  Print[flux, OnElementsOf Space, Format NodeTable, File "flux.txt"]; } } }
"""

Block = tuple[int, float, float, float, float]  # A material, two radii and two heights, in mm.


@dataclass(frozen=True)
class FluxMap:
    """A grid's radii and heights in mm, its cells' materials, and the flux through each circle."""

    radii: np.ndarray
    heights: np.ndarray
    materials: np.ndarray  # (heights - 1, radii - 1)
    flux: np.ndarray  # In Wb, (heights, radii).

    def along(self, radius: float) -> np.ndarray:
        """The flux through circles of one radius, at each height."""
        return np.array([np.interp(radius**2, self.radii**2, row) for row in self.flux])


def grid_lines(edges: list[float], centre: float, finest: float) -> np.ndarray:
    """Lines through every edge, whose spacing grows with the distance from `centre`."""
    growth = 0.4
    offsets = np.unique(np.round(edges, 3)) - centre
    stretched = np.sign(offsets) * np.log1p(growth * np.abs(offsets) / finest) / growth
    steps = [np.linspace(a, b, int(np.ceil(b - a)) + 1)[1:] for a, b in pairwise(stretched)]
    lines = np.concatenate([stretched[:1], *steps])
    return np.round(centre + np.sign(lines) * np.expm1(growth * np.abs(lines)) * finest / growth, 6)


def mesh_file(radii: np.ndarray, heights: np.ndarray, materials: np.ndarray) -> str:
    """The grid in Gmsh's format 2.2, in metres."""
    number = 1 + np.arange(len(radii) * len(heights)).reshape(len(heights), -1)
    points = 1e-3 * np.stack(np.meshgrid(radii, heights), axis=2).reshape(-1, 2)
    quads = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], axis=2)
    cells = zip(materials.ravel().tolist(), quads.reshape(-1, 4).tolist(), strict=True)
    elements = [f"3 2 {m} {m} {a} {b} {c} {d}" for m, (a, b, c, d) in cells]
    for side in (number[0], number[-1], number[:, 0], number[:, -1]):
        elements += [f"1 2 {BOUNDARY} {BOUNDARY} {a} {b}" for a, b in pairwise(side)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(points))]
    lines += [f"{i} {r:.9f} {z:.9f} 0" for i, (r, z) in enumerate(points.tolist(), start=1)]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    lines += [f"{i} {element}" for i, element in enumerate(elements, start=1)]
    return "\n".join([*lines, "$EndElements", ""])


def magnetize(blocks: list[Block], radii: np.ndarray, heights: np.ndarray) -> FluxMap:
    """Solve the field of rings of steel and magnet in air, on a grid that follows their edges."""
    r, z = np.meshgrid((radii[1:] + radii[:-1]) / 2, (heights[1:] + heights[:-1]) / 2)
    materials = np.full(r.shape, AIR)
    for material, inner, outer, bottom, top in blocks:
        materials[(inner < r) & (r < outer) & (bottom < z) & (z < top)] = material
    files = {"job.pro": PHYSICS, "job.msh": mesh_file(radii, heights, materials)}
    command = "getdp job.pro -msh job.msh -solve Newton -v 3 -pc_factor_mat_solver_type petsc"
    text = run_program(command, files, "flux.txt", "did NOT converge")
    table = np.array([row.split() for row in text.splitlines() if len(row.split()) == 2], float)
    flux = table[table[:, 0].argsort(), 1].reshape(len(heights), -1)
    return FluxMap(radii, heights, materials, flux)


def parts(design: dict[str, float]) -> list[Block]:
    """The pole, the back plate, the magnet and the top plate, whose middle is at height 0."""
    pole, top = design["pole_radius"], design["top_plate"] / 2
    vent, floor = pole * design["vent_share"], -top - design["magnet_height"]
    inner = pole + GAP + design["magnet_gap"]
    outer = inner + design["magnet_width"]
    rim = inner + design["plate_cover"] * design["magnet_width"]
    return [
        (STEEL, vent, pole, floor, top + design["pole_extension"]),
        (STEEL, vent, rim, floor - design["back_plate"], floor),
        (MAGNET, inner, outer, floor, -top),
        (STEEL, pole + GAP, rim, -top, top),
    ]


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    from scipy.interpolate import PchipInterpolator

    blocks = parts(design)
    coil, height = design["pole_radius"] + GAP / 2, design["coil_height"]
    radii = grid_lines([0, PROBE, FAR, *(r for b in blocks for r in b[1:3])], coil, 1.1)
    heights = grid_lines([-FAR, FAR, *(z for b in blocks for z in b[3:])], 0, 1.1)
    field = magnetize(blocks, radii, heights)
    travel = load * STROKE * POSITIONS
    centres = design["coil_offset"] + travel
    flux = PchipInterpolator(heights, field.along(coil))
    per_turn = np.abs(flux(centres + height / 2) - flux(centres - height / 2)) / (1e-3 * height)
    strengths = per_turn / np.sqrt(2e3 * np.pi * coil / (CONDUCTIVITY * WINDING * height))
    at_rest = strengths[len(travel) // 2]
    droops = 100 * (1 - np.delete(strengths, len(travel) // 2) / at_rest)
    probe = np.searchsorted(radii, PROBE - 1e-3)
    across = np.gradient(field.flux, radii, axis=1)[:, probe]
    stray = np.hypot(across, np.gradient(field.flux[:, probe], heights)) / (2e-9 * np.pi * PROBE)
    return {
        "mass": sum(DENSITIES[m] * np.pi * (b**2 - a**2) * (d - c) for m, a, b, c, d in blocks),
        "strength": at_rest,
        "droop": droops.max(),
        "clearance": centres[0] - height / 2 - blocks[0][3],
        "stray_field": stray.max(),
        "droops": droops,
        "force_factor": (travel, strengths),
    }


PROBLEM = Problem(
    name="loudspeaker",
    simulator="getdp",
    model=simulate,
    variables={
        "pole_radius": (14, 28),
        "vent_share": (0.2, 0.7),
        "pole_extension": (0.5, 8),
        "top_plate": (4, 12),
        "back_plate": (3, 12),
        "plate_cover": (0.5, 0.97),
        "magnet_gap": (2, 10),
        "magnet_width": (15, 45),
        "magnet_height": (12, 30),
        "coil_height": (10, 26),
        "coil_offset": (-2, 2),
    },
    objective="mass",
    second_objective="droop",
    limits=("strength >= 3.4", "droop <= 25", "clearance >= 4", "stray_field <= 8"),
    numbers={
        "mass": "kg",
        "strength": "N/√W",
        "droop": "%",
        "clearance": "mm",
        "stray_field": "mT",
    },
    members={"droop": ("droops", len(POSITIONS) - 1)},
    curves={"force_factor": len(POSITIONS)},
    traits=("saturation", "members"),
)
