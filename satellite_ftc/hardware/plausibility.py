"""What a measured value says of the hardware file or the wiring, when it is far from the usual."""

from satellite_ftc.hardware.config import WheelConfig

#: Data sheets of motors and rotors err by up to a quarter, and seldom both the same way.
PLAUSIBLE_SCALE = (0.7, 1.4)
#: Below this, not even both together explain it, and the speed reading itself is suspect.
SUSPECT_SCALE = 0.55


def doubts_about_scale(wheel: WheelConfig, torque_scale: float) -> list[str]:
    """The likely causes of a measured `torque_scale`. None if it is plausible."""
    if PLAUSIBLE_SCALE[0] <= torque_scale <= PLAUSIBLE_SCALE[1] or torque_scale <= 0:
        return []
    causes = [f"inertia_kg_m2 should be {wheel.inertia_kg_m2 / torque_scale:.3g}"]
    if constant := wheel.options.get("torque_constant_nm_per_a"):
        causes.append(f"torque_constant_nm_per_a should be {float(constant) * torque_scale:.3g}")
    else:
        causes.append("the board's torque constant is wrong")
    # The reading is the electrical speed over the stated pole pairs, so it errs as the scale does.
    stated = int(wheel.options.get("pole_pairs", 0))
    if stated and (likely := max(round(stated * torque_scale), 1)) != stated:
        causes.append(f"pole_pairs should be about {likely}, which is half the number of magnets")
    elif not stated:
        causes.append("the board's pole_pairs or encoder counts are wrong")
    text = f"a torque_scale of {torque_scale:.2f} is implausible. Either {', or '.join(causes)}."
    if torque_scale < 1:
        text += (
            f" If it is the speed that is misread, the rotor turns {1 / torque_scale:.1f} times as fast as "
            "shown, and max_speed_rpm does not protect it."
        )
    return [text]
