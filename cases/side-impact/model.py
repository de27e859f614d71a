"""The response surfaces that Gu et al. (2001) fitted to simulations of a car's side impact.

They stand in for a crash solver here. The x1 to x11 are the published names of the variables.
"""


def simulate(design: dict[str, float]) -> dict[str, float]:
    """Weight, loads on the dummy, and intrusion velocities of one design."""
    x1 = design["pillar_inner"]
    x2 = design["pillar_reinforcement"]
    x3 = design["floor_side"]
    x4 = design["cross_members"]
    x5 = design["door_beam"]
    x6 = design["beltline"]
    x7 = design["roof_rail"]
    x8 = design["pillar_material"]
    x9 = design["floor_material"]
    x10 = design["barrier_height"]
    x11 = design["barrier_position"]
    return {
        "weight": (1.98 + 4.90 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + 1.78 * x5 + 2.73 * x7),
        "abdomen_load": (
            1.16 - 0.3717 * x2 * x4 - 0.00931 * x2 * x10 - 0.484 * x3 * x9 + 0.01343 * x6 * x10
        ),
        "upper_viscous": (
            0.261
            - 0.0159 * x1 * x2
            - 0.188 * x1 * x8
            - 0.019 * x2 * x7
            + 0.0144 * x3 * x5
            + 0.0008757 * x5 * x10
            + 0.08045 * x6 * x9
            + 0.00139 * x8 * x11
            + 0.00001575 * x10 * x11
        ),
        "middle_viscous": (
            0.214
            + 0.00817 * x5
            - 0.131 * x1 * x8
            - 0.0704 * x1 * x9
            + 0.03099 * x2 * x6
            - 0.018 * x2 * x7
            + 0.0208 * x3 * x8
            + 0.121 * x3 * x9
            - 0.00364 * x5 * x6
            + 0.0007715 * x5 * x10
            - 0.0005354 * x6 * x10
            + 0.00121 * x8 * x11
            + 0.00184 * x9 * x10
            - 0.02 * x2**2
        ),
        "lower_viscous": (
            0.74
            - 0.61 * x2
            - 0.163 * x3 * x8
            + 0.001232 * x3 * x10
            - 0.166 * x7 * x9
            + 0.227 * x2**2
        ),
        "upper_rib": (
            28.98
            + 3.818 * x3
            - 4.2 * x1 * x2
            + 0.0207 * x5 * x10
            + 6.63 * x6 * x9
            - 7.7 * x7 * x8
            + 0.32 * x9 * x10
        ),
        "middle_rib": (
            33.86
            + 2.95 * x3
            + 0.1792 * x10
            - 5.057 * x1 * x2
            - 11 * x2 * x8
            - 0.0215 * x5 * x10
            - 9.98 * x7 * x8
            + 22 * x8 * x9
        ),
        "lower_rib": (46.36 - 9.9 * x2 - 12.9 * x1 * x8 + 0.1107 * x3 * x10),
        "pubic_force": (
            4.72
            - 0.5 * x4
            - 0.19 * x2 * x3
            - 0.0122 * x4 * x10
            + 0.009325 * x6 * x10
            + 0.000191 * x11**2
        ),
        "pillar_velocity": (
            10.58
            - 0.674 * x1 * x2
            - 1.95 * x2 * x8
            + 0.02054 * x3 * x10
            - 0.0198 * x4 * x10
            + 0.028 * x6 * x10
        ),
        "door_velocity": (
            16.45
            - 0.489 * x3 * x7
            - 0.843 * x5 * x6
            + 0.0432 * x9 * x10
            - 0.0556 * x9 * x11
            - 0.000786 * x11**2
        ),
    }
