"""We read what xarray writes."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest
import xarray as xr
from conftest import Dualwave

VELOCITY = np.random.default_rng(1).integers(1500, 4500, (5, 6, 8)).astype(float)
ENGINES = pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])


def volume() -> xr.DataArray:
    places = {"z": 10 + 5.0 * np.arange(5), "y": 20.0 * np.arange(6), "x": -100 + 25.0 * np.arange(8)}
    return xr.DataArray(VELOCITY, places, ("z", "y", "x"), name="vp")


def assert_reads(dualwave: Dualwave, path: Path, values: Any, spacing: list[float], origin: list[float]) -> None:
    with h5py.File(dualwave.convert(path, ".h5")) as file:
        np.testing.assert_allclose(file["velocity"], values, rtol=1e-12)
        np.testing.assert_allclose([file.attrs["spacing"], file.attrs["origin"]], [spacing, origin], rtol=1e-6)


@ENGINES
@pytest.mark.parametrize("order", ["zyx", "xyz", "yzx", "xzy"])
def test_dimensions_in_any_order_and_direction(dualwave: Dualwave, tmp_path: Path, order: str, engine: Any) -> None:
    turned = volume().isel({order[0]: slice(None, None, -1)}).transpose(*order)
    turned.expand_dims("time").to_netcdf(tmp_path / "m.nc", engine=engine, unlimited_dims=["time"])
    assert_reads(dualwave, tmp_path / "m.nc", VELOCITY, [25, 20, 5], [-100, 0, 10])


@ENGINES
def test_units_heights_and_many_variables(dualwave: Dualwave, tmp_path: Path, engine: Any) -> None:
    section = (volume().isel(y=0) / 1000).rename(z="elevation").assign_attrs(units="km s-1")
    section["elevation"], section["x"] = -section.elevation, (section.x / 1000).astype("f4").assign_attrs(units="km")
    others = {f"other{index}": section / 2 for index in range(12)}
    xr.Dataset({"vp": section.T, **others}).to_netcdf(tmp_path / "m.nc", engine=engine)
    assert_reads(dualwave, tmp_path / "m.nc", VELOCITY[:, 0], [25, 5], [-100, 10])


@ENGINES
def test_packing_checksums_and_fill_values(dualwave: Dualwave, tmp_path: Path, engine: Any) -> None:
    packing = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 3000.0, "_FillValue": -32767}
    encoding: Any = {"vp": packing | {"zlib": True, "shuffle": True, "fletcher32": True, "chunksizes": (2, 5, 3)}}
    volume().to_netcdf(tmp_path / "m.nc", engine=engine, encoding=encoding)
    assert_reads(dualwave, tmp_path / "m.nc", VELOCITY, [25, 20, 5], [-100, 0, 10])
    volume().where(volume().z > 10).to_netcdf(tmp_path / "gaps.nc", engine=engine, encoding=encoding)
    assert "48 values are not finite" in dualwave.run("convert", tmp_path / "gaps.nc", tmp_path / "m.npy").stderr


@ENGINES
def test_dimensions_without_coordinates(dualwave: Dualwave, tmp_path: Path, engine: Any) -> None:
    xr.DataArray(VELOCITY[:, 0].T, dims=("x", "depth")).to_netcdf(tmp_path / "m.nc", engine=engine)
    np.testing.assert_array_equal(np.load(dualwave.convert(tmp_path / "m.nc", ".npy")), VELOCITY[:, 0])
    assert dualwave.info(tmp_path / "m.nc")["spacing"] is None


def test_uneven_coordinates_and_netcdf_3_are_refused_by_name(dualwave: Dualwave, tmp_path: Path) -> None:
    volume().assign_coords(z=[0, 5, 10, 20, 40]).to_netcdf(tmp_path / "uneven.nc")
    assert '"z" are not evenly spaced' in dualwave.refusal(tmp_path / "uneven.nc")
    volume().to_netcdf(tmp_path / "old.nc", format="NETCDF3_64BIT")
    assert "netCDF-3" in dualwave.refusal(tmp_path / "old.nc")


@ENGINES
@pytest.mark.parametrize(
    "vertical",
    [{"axis": "Z", "positive": "up"}, {"positive": "Up"}, {"standard_name": "altitude"}, {"long_name": "Elevation"}],
)
@pytest.mark.parametrize("auxiliary", [False, True])
def test_attributes_say_which_axis_is_which(
    dualwave: Dualwave, tmp_path: Path, vertical: dict[str, str], auxiliary: bool, engine: Any
) -> None:
    dims = ("i", "k") if auxiliary else ("a", "b")
    across = (dims[0], 0.025 * np.arange(8), {"units": "kilometers"})
    heights = (dims[1], 10 + 5.0 * np.arange(5), vertical | {"units": "m"})
    section = xr.DataArray(VELOCITY[::-1, 0].T, {"a": across, "b": heights}, dims, name="vp")
    if auxiliary:
        section["a"].attrs["axis"] = "X"
    section.to_netcdf(tmp_path / "m.nc", engine=engine)
    assert_reads(dualwave, tmp_path / "m.nc", VELOCITY[:, 0], [25, 5], [0, -30])


def test_axes_and_units_that_are_not_understood_are_named(dualwave: Dualwave, tmp_path: Path) -> None:
    section = volume().isel(y=0, drop=True)
    for changed, cause in [
        (section.rename(x="a", z="b"), "set `fastest`"),
        (section.assign_attrs(units="knots"), '"knots"'),
        (section.assign_attrs(units="kg m-3").rename("vp"), "kg m-3"),
        (section.assign_coords(z=section.z.assign_attrs(units="ms")), '"ms"'),
        (section.assign_coords(z=section.z.assign_attrs(positive="inwards")), "`positive`"),
        (section.assign_coords(depth=section.z + section.x), "several axes"),
    ]:
        changed.to_netcdf(tmp_path / "m.nc")
        assert cause in dualwave.refusal(tmp_path / "m.nc")


@pytest.mark.parametrize(
    ("dtype", "hole", "attributes", "value"),
    [
        ("i2", -32767, {"scale_factor": 20.0}, 2000),
        ("u2", 65535, {"add_offset": 1900.0}, 2000),
        ("f4", 9.969209968386869e36, {}, 100),
        ("f4", -999.9, {"missing_value": -999.9}, 100),
        ("f8", 9999, {"valid_range": [50.0, 8000.0]}, 100),
        ("f8", 0, {"valid_min": 50}, 100),
        ("i2", 500, {"scale_factor": 20.0, "valid_max": np.int16(400)}, 2000),
        ("i2", 500, {"scale_factor": 20.0, "valid_max": 8000.0}, 2000),
        ("i1", -1, {"scale_factor": "20", "_Unsigned": "true", "_FillValue": np.int8(-1)}, 2000),
    ],
)
def test_missing_values(
    dualwave: Dualwave, tmp_path: Path, dtype: str, hole: float, attributes: dict[str, Any], value: float
) -> None:
    with h5py.File(tmp_path / "m.nc", "w") as file:
        file.create_dataset("vp", data=np.array([[hole, 100], [100, 100]], dtype)).attrs.update(attributes)
    read = np.load(dualwave.convert(tmp_path / "m.nc", ".npy"))
    np.testing.assert_array_equal(read, [[np.nan, value], [value, value]])
