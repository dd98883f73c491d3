"""The index as a small picture, for places that run no script."""

from html import escape

import numpy as np
import pandas as pd

WIDTH, HEIGHT, MARGIN, CAPTION = 720, 240, 34, 36


def thumbnail(index: pd.Series, caption: str = "") -> str:
    """An SVG of values indexed by month number, with any caption above it."""
    months, values = index.index.to_numpy(), index.to_numpy()
    low, high = int(np.floor(values.min())), int(np.ceil(values.max()))

    def x(month: float) -> float:
        return float(np.interp(month, months[[0, -1]], [MARGIN, WIDTH - MARGIN / 2]))

    def y(value: float) -> float:
        return float(np.interp(value, [low, high], [HEIGHT - MARGIN, MARGIN / 2]))

    every = 60 if len(months) > 150 else 12
    top, scale = (-CAPTION, 0.75) if caption else (0, 1)
    parts = [f'<rect y="{top}" width="{WIDTH}" height="{HEIGHT - top}" fill="white"/>']
    if caption:
        parts.append(f'<text y="-10" font-size="24" fill="#1b1f24">{escape(caption)}</text>')
    step = 1 + (high - low) // 10
    for level in range(low + -low % step, high + 1, step):
        parts.append(
            f'<path d="M{MARGIN} {y(level):.0f}H{x(months[-1]):.0f}" stroke="#{"ddd" if level else "888"}"/>'
        )
        parts.append(f'<text x="{MARGIN - 8}" y="{y(level) + 4:.0f}" text-anchor="end">{level}</text>')
    for month in months[months % every == 0]:
        parts.append(
            f'<text x="{x(month):.0f}" y="{HEIGHT - 12}" text-anchor="middle">{1970 + month // 12}</text>'
        )
    points = " ".join(f"{x(month):.1f},{y(value):.1f}" for month, value in zip(months, values, strict=True))
    parts.append(f'<polyline points="{points}" fill="none" stroke="#0072b2" stroke-width="1.6"/>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH * scale:g}" '
        f'height="{(HEIGHT - top) * scale:g}" '
        f'viewBox="0 {top} {WIDTH} {HEIGHT - top}" font-family="sans-serif" font-size="15" fill="#444">'
        f"{''.join(parts)}</svg>"
    )
