"""AVIF: the pixels through Pillow, and the colour tags, which it withholds, through FFmpeg."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from restoration.io.formats import common
from restoration.io.source import Page, Source
from restoration.media.encoding import Conversion, Encoding
from restoration.media.tags import Tags, from_codes


@dataclass(frozen=True)
class _Nclx(Encoding):
    """Read when first shown, since FFmpeg decodes the image to open it."""

    source: Source

    def conversion(self) -> Conversion | None:
        return self._tags.conversion() if self._tags else None

    @cached_property
    def _tags(self) -> Tags | None:
        import av

        with (
            suppress(av.FFmpegError, OSError, IndexError, UnicodeError),
            self.source.open() as stream,
            av.open(stream, "r", format="mov") as file,
        ):
            if codec := file.streams.video[0].codec_context:
                return from_codes(codec.color_primaries, codec.color_trc)
        return None


def pages(source: Source) -> list[Page]:
    """The first image of the file. A profile goes before the tags."""
    [page] = common.pages(source)
    return [Page(replace(page.info, encoding=page.info.encoding or _Nclx(source)), page.decode)]
