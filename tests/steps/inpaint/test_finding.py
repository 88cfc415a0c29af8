import cv2
import numpy as np
import pytest
from skimage import data

from restoration.media.filters import dilate
from restoration.steps.inpaint.proposals import propose
from restoration.steps.inpaint.settings import InpaintSettings

PORTRAIT = data.astronaut()[:300, 75:375]
EYES, MOUTH = np.s_[92:110, 115:185], np.s_[138:154, 126:174]
CRACK = np.int32([[2, 150], [30, 128], [41, 96], [36, 70], [58, 41], [64, 8]])
SPECKS = [(x, y) for x in (15, 45, 250, 280) for y in (15, 45, 75, 105)]


def damaged(find, zoom=1, level=250, radius=2):
    cover = np.zeros((300, 300), np.uint8)
    if find == "scratches":
        cv2.polylines(cover, [CRACK], False, 1, radius)
    for centre in SPECKS if find == "dust" else ():
        cv2.circle(cover, centre, radius, 1, -1)
    image = np.where(cover[..., None], np.uint8(level), PORTRAIT)
    image = cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    return image, cover > 0


def found(image, **settings):
    mask = propose(image, InpaintSettings(**settings)).astype(np.float32)
    return cv2.resize(mask, (300, 300), interpolation=cv2.INTER_AREA) > 0.5


@pytest.mark.parametrize("zoom", [1, 4])
@pytest.mark.parametrize("find", ["dust", "scratches"])
@pytest.mark.parametrize(("polarity", "level"), [("light", 250), ("dark", 10)])
def test_damage_is_found_at_any_size_and_the_face_is_spared(find, zoom, polarity, level):
    image, cover = damaged(find, zoom, level)
    mask = found(image, find=find, polarity=polarity)
    assert mask[cover].mean() > 0.9
    assert not mask[EYES].any()
    assert not mask[MOUTH].any()
    assert mask[~dilate(cover, 3)].mean() < 0.02


def test_the_polarity_chooses_the_damage():
    image, cover = damaged("dust", level=10)
    assert not found(image, find="dust")[cover].any()
    assert found(image, find="dust", polarity="both")[cover].all()


def test_the_width_admits_larger_specks():
    image, cover = damaged("dust", radius=7)
    assert found(image, find="dust")[cover].mean() < 0.1
    assert found(image, find="dust", width=4)[cover].mean() > 0.8


@pytest.mark.parametrize("shape", [(1, 1), (2, 50), (80, 80)])
def test_a_blank_image_has_no_damage(shape):
    settings = InpaintSettings(find="scratches", polarity="both")
    assert not propose(np.full(shape, 90, np.uint8), settings).any()


def test_a_collar_and_the_glints_of_a_busy_scene_are_no_cracks():
    assert propose(data.camera(), InpaintSettings(find="scratches")).mean() < 0.001
    assert propose(data.astronaut(), InpaintSettings(find="scratches")).mean() < 0.012
