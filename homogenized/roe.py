"""Roe's approximate Riemann solver, with an entropy fix.

Roe (1981), J. Comput. Phys. 43; Harten and Hyman (1983), J. Comput. Phys. 50.
"""

from ..kernels import Value, Values, maximum, shortcut, sqrt, where


def roe_flux(left: Values, right: Values, gamma: float) -> Values:
    """Flux of mass, momentum and energy between two primitive states."""
    (rho_l, u_l, p_l), (rho_r, u_r, p_r) = left, right
    rho = sqrt(rho_l * rho_r)
    # One division serves 1 / rho_l, 1 / rho_r and Roe's weight.
    shared = 1 / (rho_l * rho_r * (rho_l + rho))
    weight = rho * rho_l * rho_r * shared
    c2_l = gamma * p_l * rho_r * (rho_l + rho) * shared
    c2_r = gamma * p_r * rho_l * (rho_l + rho) * shared
    h_l = c2_l * (1 / (gamma - 1)) + 0.5 * u_l**2
    h_r = c2_r * (1 / (gamma - 1)) + 0.5 * u_r**2

    u = u_l + weight * (u_r - u_l)
    h = h_l + weight * (h_r - h_l)
    c = sqrt((gamma - 1) * (h - 0.5 * u**2))
    backward_speed, forward_speed = shortcut(
        (u_l**2 > c2_l) | (u_r**2 > c2_r),  # no fan is transonic between subsonic states
        lambda: (
            _fixed_speed(u - c, u_l - sqrt(c2_l), u_r - sqrt(c2_r)),
            _fixed_speed(u + c, u_l + sqrt(c2_l), u_r + sqrt(c2_r)),
        ),
        lambda: (abs(u - c), abs(u + c)),
    )

    # Each wave's strength times the magnitude of its speed.
    dp, du, per_c2 = p_r - p_l, u_r - u_l, 1 / c**2
    backward = backward_speed * 0.5 * (dp - rho * c * du) * per_c2
    forward = forward_speed * 0.5 * (dp + rho * c * du) * per_c2
    contact = abs(u) * (rho_r - rho_l - dp * per_c2)

    m_l, m_r = rho_l * u_l, rho_r * u_r
    mass = backward + contact + forward
    momentum = backward * (u - c) + contact * u + forward * (u + c)
    energy = backward * (h - u * c) + contact * 0.5 * u**2 + forward * (h + u * c)
    return (
        0.5 * (m_l + m_r - mass),
        0.5 * (m_l * u_l + p_l + m_r * u_r + p_r - momentum),
        0.5 * (m_l * h_l + m_r * h_r - energy),
    )


def _fixed_speed(speed: Value, on_left: Value, on_right: Value) -> Value:
    """|speed|, or in a transonic fan its chord between the fan's edges: no expansion shock."""
    transonic = (on_left < 0.0) & (on_right > 0.0)
    width = where(transonic, on_right - on_left, 1.0)
    chord = ((on_left + on_right) * speed - 2 * on_left * on_right) / width
    return where(transonic, maximum(chord, abs(speed)), abs(speed))
