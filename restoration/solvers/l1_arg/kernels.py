"""The element-wise passes of l1-ARG, on flat float32 arrays.

A missing entry has a NaN residual and counts for nothing, which is the weight W of equation 30.
"""

import numpy as np

from restoration.base.jit import kernel

_ZERO, _ONE = np.float32(0), np.float32(1)


@kernel
def signs(residual: np.ndarray, out: np.ndarray, dead_zone: float) -> float:
    """Write equation 28 to ``out``, and count the entries that are not zero."""
    limit, total = np.float32(dead_zone), _ZERO
    for i in range(len(residual)):
        sign = _ONE if residual[i] >= limit else (-_ONE if residual[i] <= -limit else _ZERO)
        out[i] = sign
        total += abs(sign)
    return float(total)


@kernel
def ascend(residual: np.ndarray, dual: np.ndarray, projected: np.ndarray, bound: float) -> float:
    """Update the dual variable V by equations 47 and 48, and give tr(Vᵀ residual)."""
    limit, total = np.float32(bound), np.float64(0)
    for i in range(len(residual)):
        value = residual[i]
        seen = value == value
        dual[i] = min(max(value + dual[i] - projected[i], -limit), limit) if seen else _ZERO
        total += dual[i] * value if seen else _ZERO
    return float(total)


@kernel
def slope(residual: np.ndarray, direction: np.ndarray, step: float) -> float:
    """How fast ‖residual - step × direction‖₁ falls with the step. Zero at the weighted median."""
    length, total = np.float32(step), _ZERO
    for i in range(len(residual)):
        rest = residual[i] - length * direction[i]
        total += direction[i] if rest > 0 else (-direction[i] if rest < 0 else _ZERO)
    return float(total)


@kernel
def gain(residual: np.ndarray, direction: np.ndarray, step: float) -> float:
    """‖residual‖₁ - ‖residual - step × direction‖₁."""
    length, total = np.float32(step), np.float64(0)
    for i in range(len(residual)):
        fall = abs(residual[i]) - abs(residual[i] - length * direction[i])
        total += fall if fall == fall else _ZERO
    return float(total)


@kernel
def move(residual: np.ndarray, direction: np.ndarray, step: float) -> float:
    """Subtract step × direction from the residual, and give its l1 norm."""
    length, total = np.float32(step), np.float64(0)
    for i in range(len(residual)):
        rest = residual[i] - length * direction[i]
        residual[i] = rest
        total += abs(rest) if rest == rest else _ZERO
    return float(total)
