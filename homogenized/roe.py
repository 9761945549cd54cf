"""Roe's approximate Riemann solver, with an entropy fix and a cure for the carbuncle.

Roe (1981), J. Comput. Phys. 43; Harten and Hyman (1983), J. Comput. Phys. 50.
"""

from ..kernels import Value, Values, maximum, minimum, shortcut, sqrt, where
from .gas import dot


def roe_flux(
    left: Values,
    right: Values,
    gamma: float,
    along: tuple[Values, Values] = ((), ()),
    caution: Value = None,
) -> Values:
    """Flux of mass, normal momentum, energy, and then momentum along the face.

    A state is the density, the normal velocity and the pressure; `along` has the rest of each
    side's velocity. `caution` is the share of Einfeldt's flux: see `_cautious`.
    """
    v_l, v_r = along
    (rho_l, u_l, p_l), (rho_r, u_r, p_r) = left, right
    rho = sqrt(rho_l * rho_r)
    # One division serves 1 / rho_l, 1 / rho_r and Roe's weight.
    shared = 1 / (rho_l * rho_r * (rho_l + rho))
    weight = rho * rho_l * rho_r * shared
    c2_l = gamma * p_l * rho_r * (rho_l + rho) * shared
    c2_r = gamma * p_r * rho_l * (rho_l + rho) * shared
    h_l = c2_l * (1 / (gamma - 1)) + 0.5 * dot((u_l, *v_l), (u_l, *v_l))
    h_r = c2_r * (1 / (gamma - 1)) + 0.5 * dot((u_r, *v_r), (u_r, *v_r))

    dv = [b - a for a, b in zip(v_l, v_r, strict=True)]
    u, v = u_l + weight * (u_r - u_l), [a + weight * d for a, d in zip(v_l, dv, strict=True)]
    h, squared = h_l + weight * (h_r - h_l), dot((u, *v), (u, *v))
    c = sqrt((gamma - 1) * (h - 0.5 * squared))
    waves = u - c, u, u + c

    def general() -> Values:
        (back_l, ahead_l), (back_r, ahead_r) = (
            (speed - sqrt(c2), speed + sqrt(c2)) for speed, c2 in ((u_l, c2_l), (u_r, c2_r))
        )
        fixed = _fixed_speed(u - c, back_l, back_r), abs(u), _fixed_speed(u + c, ahead_l, ahead_r)
        return fixed if caution is None else _cautious(fixed, waves, back_l, ahead_r, caution)

    signed_l, signed_r = u_l * abs(u_l), u_r * abs(u_r)
    transonic = (signed_l < c2_l) & (signed_r > c2_r) | (signed_l < -c2_l) & (signed_r > -c2_r)
    backward_speed, contact_speed, forward_speed = shortcut(
        transonic if caution is None else transonic | (caution > 0.0),
        general,
        lambda: tuple(abs(wave) for wave in waves),
    )

    # Each wave's strength times the magnitude of its speed.
    dp, du, per_c2 = p_r - p_l, u_r - u_l, 1 / c**2
    backward = backward_speed * 0.5 * (dp - rho * c * du) * per_c2
    forward = forward_speed * 0.5 * (dp + rho * c * du) * per_c2
    contact = contact_speed * (rho_r - rho_l - dp * per_c2)
    shear = [contact_speed * rho * jump for jump in dv]

    m_l, m_r = rho_l * u_l, rho_r * u_r
    mass = backward + contact + forward
    momentum = backward * (u - c) + contact * u + forward * (u + c)
    energy = backward * (h - u * c) + contact * 0.5 * squared + forward * (h + u * c)
    return (
        0.5 * (m_l + m_r - mass),
        0.5 * (m_l * u_l + p_l + m_r * u_r + p_r - momentum),
        0.5 * (m_l * h_l + m_r * h_r - energy - dot(shear, v)),
        *(
            0.5 * (m_l * a + m_r * b - mass * mean - wave)
            for a, b, mean, wave in zip(v_l, v_r, v, shear, strict=True)
        ),
    )


def _cautious(speeds: Values, waves: Values, back: Value, ahead: Value, share: Value) -> Values:
    """Towards the chord between the slowest and the fastest wave, which makes the flux HLLE.

    That damps shear along a shock, where Roe's flux grows a carbuncle, and keeps a strong
    expansion positive: Einfeldt, Munz, Roe and Sjögreen (1991), J. Comput. Phys. 92.
    """
    slowest, fastest = minimum(minimum(back, waves[0]), 0.0), maximum(maximum(ahead, waves[2]), 0.0)
    per_width = 1 / (fastest - slowest)
    chords = (((fastest + slowest) * wave - 2 * fastest * slowest) * per_width for wave in waves)
    return tuple(
        speed + share * maximum(chord - speed, 0.0)
        for speed, chord in zip(speeds, chords, strict=True)
    )


def _fixed_speed(speed: Value, on_left: Value, on_right: Value) -> Value:
    """|speed|, or in a transonic fan its chord between the fan's edges: no expansion shock."""
    transonic = (on_left < 0.0) & (on_right > 0.0)
    width = where(transonic, on_right - on_left, 1.0)
    chord = ((on_left + on_right) * speed - 2 * on_left * on_right) / width
    return where(transonic, maximum(chord, abs(speed)), abs(speed))
