"""The four legs of a 300 kg lunar lander, dropped in three ways (MuJoCo).

Each leg swings at a sprung hip, and has a strut with a spring, a damper and a crushable core, which
bottoms out after 0.3 m. The lander touches down on level ground, drifting down a slope on two legs,
and drifting up it on one. Its deceleration is averaged over 20 ms.

Traits: contact, sliding and bottoming out; maxima over landings; toppling; and a pulse as a curve.
"""

import numpy as np

from .problem import Problem, RunFailed

MASS = 300.0
FOOT_MASS = 3.0
GRAVITY = 1.62
STEP = 0.002
STEPS = 600
WINDOW = 10
HULL = np.array([(x, y, -0.3) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
# Slope and yaw in degrees, then the speeds along the ground and towards it.
LANDINGS = ((0, 0, 0.0, 3.0), (10, 45, 1.2, 2.2), (-10, 0, 1.0, 2.6))

LANDER = """<mujoco>
<option timestep="{step}" integrator="implicitfast"/>
<default><geom contype="0" conaffinity="0" friction="0.7"/></default>
<worldbody>
<geom type="plane" size="9 9 1" conaffinity="1"/>
<body><freejoint/><site name="deck"/>
<geom type="box" size="0.5 0.5 0.3" mass="{mass}" contype="1"/>{legs}</body>
</worldbody>
<sensor><accelerometer site="deck"/></sensor>
</mujoco>"""
LEG = """<body euler="0 0 {azimuth}"><body pos="0.5 0 -0.2" euler="0 -{splay} 0">
<joint axis="0 1 0" stiffness="{hip_stiffness}e3" damping="{hip_damping}e3" armature="0.5"/>
<geom type="capsule" fromto="0 0 0 0 0 -0.3" size="0.03" mass="1"/>
<body pos="0 0 -{length}">
<joint type="slide" axis="0 0 1" range="0 0.3" stiffness="{strut_stiffness}e3"
 damping="{strut_damping}e3" frictionloss="{crush_force}e3" solreffriction="0.004 1"/>
<geom size="0.08" mass="{foot}" contype="1"/>
</body></body></body>"""


def land(
    design: dict[str, float], landing: tuple[float, ...], load: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The hull's position and quaternion, (STEPS, 7), and its felt acceleration, (STEPS, 3).

    The ground is the plane z = 0, and gravity is tilted by the slope.
    """
    import mujoco
    from mujoco import rollout
    from scipy.spatial.transform import Rotation

    numbers = {name: f"{value:.12f}" for name, value in design.items()}
    legs = "".join(LEG.format(azimuth=90 * i, foot=FOOT_MASS, **numbers) for i in range(4))
    model = mujoco.MjModel.from_xml_string(LANDER.format(step=STEP, mass=load * MASS, legs=legs))
    data = mujoco.MjData(model)
    slope, yaw, drift, descent = landing
    upright = Rotation.from_euler("zy", [yaw, -slope], degrees=True)
    model.opt.gravity = upright.apply([0, 0, -GRAVITY])
    data.qpos[3:7] = upright.as_quat(scalar_first=True)
    mujoco.mj_kinematics(model, data)
    data.qpos[2] = 0.09 - data.geom_xpos[2:, 2].min()
    data.qvel[:3] = drift, 0, -descent
    start = np.r_[0, data.qpos, data.qvel]
    states, felt = rollout.rollout(model, data, start, nstep=STEPS)
    if any(warning.number for warning in data.warning):
        raise RunFailed("the integration became unstable")
    return states[0, :, 1:8], felt[0]


def simulate(design: dict[str, float], load: float = 1.0) -> dict:
    from scipy.spatial.transform import Rotation

    pulses, clearances, tilts, sinkings = [], [], [], []
    for landing in LANDINGS:
        poses, felt = land(design, landing, load)
        means = np.lib.stride_tricks.sliding_window_view(felt, WINDOW, axis=0).mean(axis=2)
        pulses.append(np.linalg.norm(means, axis=1) / 9.81)
        normal = Rotation.from_quat(poses[:, 3:], scalar_first=True).as_matrix()[:, 2]
        clearances.append((poses[:, 2:3] + normal @ HULL.T).min())
        tilts.append(np.degrees(np.arccos(normal[:, 2].min().clip(-1, 1))))
        sinkings.append(poses[0, 2] - poses[:, 2].min())
    decelerations = np.max(pulses, axis=1)
    return {
        "deceleration": decelerations.max(),
        "clearance": min(clearances),
        "tilt": max(tilts),
        "sinking": max(sinkings),
        "decelerations": decelerations,
        "clearances": clearances,
        "tilts": tilts,
        "pulse": (STEP * np.arange(0, 300, 2), pulses[2][:300:2]),
    }


PROBLEM = Problem(
    name="lander",
    simulator="mujoco",
    model=simulate,
    variables={
        "length": (0.6, 1.05),
        "splay": (10, 55),
        "hip_stiffness": (0.5, 12),
        "hip_damping": (0.05, 1.5),
        "strut_stiffness": (0.5, 15),
        "strut_damping": (0.05, 1.5),
        "crush_force": (0.1, 3),
    },
    objective="deceleration",
    second_objective="sinking",
    limits=("clearance >= 0.42", "tilt <= 20"),
    numbers={"deceleration": "g", "clearance": "m", "tilt": "°", "sinking": "m"},
    members={
        "deceleration": ("decelerations", 3),
        "clearance": ("clearances", 3),
        "tilt": ("tilts", 3),
    },
    curves={"pulse": 150},
    traits=("contact", "members"),
)
