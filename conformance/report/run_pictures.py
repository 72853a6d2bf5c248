"""The plot and the animation that `run` saves."""

from io import BytesIO
from pathlib import Path

from PIL import Image, ImageColor, ImageDraw, ImageFont

from conformance.clauses.finding import listed
from conformance.errors import InputError
from conformance.files.writing import atomic
from conformance.report.film import FIRST_CODE, Film, Frame
from sugarscape_ref.picture import INK, PALETTE

_FRAME_MILLISECONDS, _CAPTION_HEIGHT = 120, 24


def _format(path: Path | None, *formats: str) -> str:
    suffix = path.suffix.lower() if path else ""
    if path and suffix not in formats:
        raise InputError(f"{path}: the name must end in {listed(formats, 'or')}")
    return suffix.removeprefix(".")


def _still(frame: Frame) -> Image.Image:
    ink, paper = len(PALETTE), len(PALETTE) + 1
    across, down = frame.across, len(frame.cells) // frame.across
    side = min(500 // max(across, down), 40)
    image = Image.new("P", (max(across * side, 380), down * side + _CAPTION_HEIGHT), paper)
    image.putpalette([c for name in (*PALETTE, INK, "#ffffff") for c in ImageColor.getrgb(name)])
    pen, inset = ImageDraw.Draw(image), side // 6
    for at, code in enumerate(frame.cells.encode()):
        (y, x), (taken, index) = divmod(at, across), divmod(code - FIRST_CODE, len(PALETTE))
        left, top, right, foot = x * side, y * side, (x + 1) * side - 1, (y + 1) * side - 1
        pen.rectangle((left, top, right, foot), index)
        if taken:
            pen.ellipse((left + inset, top + inset, right - inset, foot - inset), ink)
    words = frame.caption.replace("×", "x")  # the built-in font has no such sign
    pen.text((4, down * side + 5), words, ink, ImageFont.load_default(13))
    return image


def _animated(film: Film, kind: str, heading: str) -> bytes:
    """A looping GIF or PNG, or a page with a slider."""
    if kind == "html":
        from conformance.report.html import Page, render
        from conformance.report.result_page import run_sections

        sections = run_sections(film)[::-1]
        return render(Page("Sugarscape reference", heading, "plain", (), sections)).encode()
    first, *rest = map(_still, film.frames)
    with BytesIO() as stream:
        timing = {"duration": _FRAME_MILLISECONDS, "loop": 0}
        first.save(stream, kind, save_all=True, append_images=rest, **timing)
        return stream.getvalue()


class RunPictures:
    """Made before the run, so that a name of the wrong kind is refused before any work is done."""

    def __init__(self, plot: Path | None, animation: Path | None) -> None:
        self.film, self._plot, self._animation = Film(), plot, animation
        self._plot_format = _format(plot, ".png", ".svg", ".pdf")
        self._animation_format = _format(animation, ".gif", ".png", ".html")

    def save(self, heading: str) -> None:
        if self._plot:
            from conformance.report.plots import image_of, one_figure

            with atomic(self._plot) as stream:
                stream.write(image_of(one_figure(self.film, heading), self._plot_format))
        if self._animation:
            with atomic(self._animation) as stream:
                stream.write(_animated(self.film, self._animation_format, heading))
