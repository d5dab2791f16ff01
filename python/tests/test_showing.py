"""Illumination, pictures, checkerboards, Q, picks and tomography."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

import dualwave


def shows_a_picture(found):
    return imread(io.BytesIO(found._repr_png_())).std() > 0.1


def test_a_result_has_its_illumination_and_its_picture(small, tmp_path):
    result = dualwave.invert(small, out=tmp_path)
    stored = dualwave.read_model(tmp_path / "result.h5", dataset="illumination").values
    np.testing.assert_array_equal(result.illumination, stored, strict=True)
    assert np.mean(result.illumination >= 0.1) == pytest.approx(result.summary.lit_share)
    assert result.picture == (tmp_path / "models.png").read_bytes()
    assert shows_a_picture(result)
    assert result.q is None


def test_a_sweep_of_two_keys_shows_its_map(small, tmp_path):
    sweep = {"model.velocity": [1900, 2000], "inversion.iterations": [1, 2]}
    assert dualwave.compare(small, sweep=sweep, out=tmp_path)._repr_png_() == (tmp_path / "sweep.png").read_bytes()


def test_a_checkerboard_is_given_again_what_was_in_memory(config, tmp_path):
    model = {"velocity": np.full((33, 49), 2000.0)}
    result = dualwave.invert(config, model=model, out=tmp_path)
    with pytest.raises(ValueError, match=r"model\.velocity"):
        dualwave.checkerboard(tmp_path)
    squares = dualwave.checkerboard(tmp_path, size=400, model=model)
    np.testing.assert_array_equal(squares.start, result.velocity)
    assert squares.summary.square_size == 400
    assert squares.summary.model_error < squares.summary.model_error_start
    assert shows_a_picture(squares)


def test_q_as_an_unknown(small, tmp_path):
    sections = {"model": {"q": 100}, "truth": {"q": 40}, "inversion": {"unknowns": ["velocity", "q"]}}
    result = dualwave.invert(small, out=tmp_path, **sections)
    np.testing.assert_allclose(result.q_start, 100)
    np.testing.assert_array_equal(result.q, dualwave.read_model(tmp_path / "result.h5", dataset="q").values)
    assert result.summary.q_error_start == pytest.approx(0.6)
    assert result.summary.q_error == pytest.approx(np.sqrt(np.mean((40 / result.q - 1) ** 2)))
    assert result.summary.q_error < result.summary.q_error_start


def test_picks_and_tomography_of_traces_in_a_uniform_medium():
    sources, receivers = np.linspace([20, 20], [20, 380], 8), np.linspace([380, 20], [380, 380], 16)
    arrivals = np.linalg.norm(sources[:, None] - receivers, axis=2) / 2200
    after = np.clip(0.0005 * np.arange(700) - arrivals[..., None], 0, None)
    samples = np.sin(2 * np.pi * 80 * after) * np.exp(-80 * after)
    samples += 1e-3 * np.random.default_rng(1).standard_normal(samples.shape)
    sections = {
        "grid": {"nx": 41, "nz": 41, "spacing": 10},
        "model": {"velocity": 2000},
        "truth": {"velocity": 2200},
        "data": dualwave.Traces(sources, receivers, samples, 0.0005),
    }
    picks = dualwave.pick(**sections).picks
    assert len(picks) > 0.9 * arrivals.size
    np.testing.assert_allclose(picks.receiver, receivers[picks.channel - 1])
    np.testing.assert_allclose(picks.time, arrivals[picks.shot - 1, picks.channel - 1], atol=0.25 / 80)

    tomogram = dualwave.tomography(**sections)
    assert tomogram.summary.model_error < 0.5 * tomogram.summary.model_error_start
    assert tomogram.velocity.shape == tomogram.illumination.shape == (41, 41)
    assert tomogram.modelled.shape == tomogram.picks.time.shape
    assert shows_a_picture(tomogram)
