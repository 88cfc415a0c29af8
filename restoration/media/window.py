"""The part of an image that is wanted, and how large."""

from dataclasses import dataclass

import cv2
import numpy as np


@dataclass(frozen=True)
class Window:
    """A rectangle in full-size pixels, shown with ``step`` of them to one of its own."""

    left: int
    top: int
    width: int
    height: int
    step: int = 1

    @classmethod
    def whole(cls, width: int, height: int, longest: int | None = None) -> "Window":
        """All of an image, reduced until its longer side is at most ``longest``."""
        return cls(0, 0, width, height, -(-max(width, height) // longest) if longest else 1)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of the rendered window."""
        return -(-self.height // self.step), -(-self.width // self.step)

    @property
    def slices(self) -> tuple[slice, slice]:
        """Index of the rectangle in the full-size image."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def cut(self, image: np.ndarray) -> np.ndarray:
        """This window of a full-size image."""
        return self.shrink(image[self.slices])

    def shrink(self, part: np.ndarray) -> np.ndarray:
        """The rectangle's full-size pixels at the window's own size."""
        if self.step == 1:
            return part
        return cv2.resize(part, self.shape[::-1], interpolation=cv2.INTER_AREA)

    def to_full(self) -> np.ndarray:
        """The 3x3 matrix from the window's pixels to full-size ones; centres are at integers."""
        across, down = self.width / self.shape[1], self.height / self.shape[0]
        return np.array(
            [
                [across, 0, self.left + (across - 1) / 2],
                [0, down, self.top + (down - 1) / 2],
                [0, 0, 1],
            ]
        )

    def inside(self, area: "Window") -> np.ndarray:
        """Which of the window's pixels have their centres in a full-size rectangle."""
        (across, _, left), (_, down, top), _ = self.to_full()
        x = np.rint(left + across * np.arange(self.shape[1])) - area.left
        y = np.rint(top + down * np.arange(self.shape[0]))[:, None] - area.top
        return np.asarray((x >= 0) & (x < area.width) & (y >= 0) & (y < area.height))

    def places(self, shape: tuple[int, ...], width: int, height: int) -> tuple[np.ndarray, ...]:
        """Where the rows, and the columns, are in a reduced copy of an image of that size."""
        (across, _, left), (_, down, top) = self._to_small(shape, width, height)
        rows, columns = map(np.arange, self.shape)
        rows, columns = top + down * rows, left + across * columns
        return rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)

    def sample(self, small: np.ndarray, width: int, height: int) -> np.ndarray:
        """This window of a reduced copy of a ``width`` x ``height`` image, interpolated."""
        return cv2.warpAffine(
            small,
            self._to_small(small.shape, width, height),
            self.shape[::-1],
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )

    def _to_small(self, shape: tuple[int, ...], width: int, height: int) -> np.ndarray:
        across, down = shape[1] / width, shape[0] / height
        to_small = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
        return np.asarray(to_small @ self.to_full())
