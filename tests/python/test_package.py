import json
import os
import pickle
import signal
import subprocess
import threading
import time
from pathlib import Path

import manywalk
import numpy as np
import pandas as pd
import pytest

MODELS = Path(__file__).resolve().parents[2] / "models"
COIN = MODELS / "coin/model.bug"
COIN_FILES = (COIN, COIN.with_name("data.json"))
TOSSES = {"a": 4, "b": 4, "heads": 3, "tosses": 16}
QUICK = {"seed": 1, "backend": "cpu"}
ECHO = "model { x ~ dnorm(0, 1)  for (i in 1:2) { for (j in 1:3) { z[i, j] <- Y[i, j] + 0 * x } } }"


def test_gives_what_the_program_gives():
    fit = manywalk.sample(COIN, data=TOSSES, chains=40, step={"theta": 0.2}, **QUICK)
    flags = ["--chains", "40", "--step", "theta=0.2", "--seed", "1", "--backend", "cpu", "--json"]
    command = [
        os.environ["MANYWALK_PROGRAM"],
        "sample",
        COIN,
        "--data",
        COIN.with_name("data.json"),
    ]
    printed = json.loads(subprocess.run(command + flags, capture_output=True, check=True).stdout)
    assert fit.to_dict()["parameters"] == printed["parameters"]
    row = fit.summary().loc["theta"]
    assert fit.converged and abs(row["mean"] - 7 / 24) < 4.5 * row["mcse_mean"]
    assert fit.draws["theta"].shape == (40, printed["draws"])
    assert fit.draws["theta"].mean() == pytest.approx(row["mean"])


def test_every_flag_of_sample_is_a_keyword():
    text = subprocess.check_output([os.environ["MANYWALK_PROGRAM"], "sample", "--help"], text=True)
    flags = {
        line.split()[0][2:].replace("-", "_")
        for line in text.splitlines()
        if line.startswith("  --")
    }
    assert len(flags) > 25
    keywords = dict.fromkeys(flags - {"json", "strict", "data", "seed"})
    assert manywalk.sample(COIN, TOSSES, seed=1, **keywords).converged


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.asfortranarray,
        lambda rows: rows,
        pd.DataFrame,
        np.ma.array,
        lambda rows: np.array(rows, "f4"),
    ],
)
def test_a_matrix_keeps_its_layout_in_and_out(convert):
    rows = [[1, 2, 3], [4, 5, 6]]
    fit = manywalk.sample(ECHO, {"Y": convert(rows)}, monitor=["x", "z"], **QUICK)
    assert fit.draws["z"][3, 5].tolist() == rows
    assert fit.draws["z[2,1]"][0, 0] == 4
    assert fit.to_arviz().posterior["z"].sel(z_dim_0=1, z_dim_1=3).mean() == 3


@pytest.mark.parametrize(
    "y",
    [
        [1, None],
        np.array([1, np.nan]),
        np.ma.array([1, 7], mask=[0, 1]),
        pd.Series([1, pd.NA], dtype="Int64"),
        [True, None],
    ],
)
def test_missing_values_are_sampled(y):
    model = "model { m ~ dnorm(0, 1)  for (i in 1:2) { y[i] ~ dnorm(m, 1) } }"
    rows = manywalk.sample(model, {"y": y}, monitor="y", **QUICK).summary()
    assert rows.loc["y[1]", "sd"] == 0
    assert abs(rows.loc["y[2]", "mean"] - 0.5) < 4.5 * rows.loc["y[2]", "mcse_mean"]


def test_text_becomes_codes_and_unused_columns_do_not_matter():
    frame = pd.DataFrame(
        {
            "word": ["b", "A", "c"],
            "size": pd.Categorical(["low", "high", "low"], ["low", "high"]),
            "day": pd.date_range("2026-01-01", periods=3),
        }
    )
    model = "model { x ~ dnorm(0, 1)  z <- 10 * word + size + 0 * x }"
    with pytest.warns(manywalk.ManywalkWarning, match="has become codes"):
        fit = manywalk.sample(model, frame, monitor="x,z", **QUICK)
    assert fit.draws["z"][0, 0].tolist() == [21, 12, 31]


def test_groups_of_a_frame_equal_those_of_its_file():
    model, path = MODELS / "doses/model.bug", MODELS / "doses/data.csv"
    frame = pd.read_csv(path)
    expected = manywalk.sample(model, path, by="compound", **QUICK).summary()
    pd.testing.assert_frame_equal(
        manywalk.sample(model, frame, by="compound", **QUICK).summary(), expected
    )
    frame.loc[0, "dead"] = 1000
    with pytest.warns(manywalk.ManywalkWarning, match="1 of 6 groups"):
        groups = manywalk.sample(model, frame, by="compound", **QUICK)
    assert list(groups.errors) == ["MWA"] and not groups.converged
    assert groups.summary()["mean"].tolist()[1:] == expected["mean"].tolist()[2:]


def test_sweep_validate_and_summary(tmp_path):
    sweep = manywalk.sweep(COIN, TOSSES, step={"theta": np.array([0.01, 0.2, 3])}, **QUICK)
    assert sweep.best == {"theta": 0.2} and len(sweep.summary()) == 3
    validation = manywalk.validate(prior=(4, 4), heads=3, tosses=16, step=0.2, chains=256, **QUICK)
    assert validation.passed and validation.summary()["passed"].all()
    fit = manywalk.sample(COIN, TOSSES, output=tmp_path / "draws.nc", **QUICK)
    reread = manywalk.summary(tmp_path / "draws.nc")
    np.testing.assert_array_equal(reread.draws["theta"], fit.draws["theta"])
    for result in (sweep, validation, fit, reread):
        result.report(tmp_path / "page.html")
        assert "<svg" in (tmp_path / "page.html").read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"draws.nc", "page.html"}


def test_the_notebook_view_escapes_names(tmp_path):
    path = tmp_path / "draws.csv"
    pd.DataFrame({"<b>x</b>": np.random.default_rng(1).normal(size=2000)}).to_csv(path, index=False)
    view = manywalk.summary(path)._repr_html_()
    assert "<table" in view and "&lt;b&gt;x" in view and "<b>x" not in view


@pytest.mark.parametrize(
    "arguments, error, words",
    [
        ({"model": "model { x ~ dnrom(0, 1) }"}, manywalk.InputError, "model:1:.*dnorm"),
        ({"model": "no/such.bug"}, manywalk.InputError, "no/such.bug"),
        ({"chains": 0}, manywalk.InputError, "at least 1"),
        ({"chains": 2.5}, TypeError, "chains=2.5"),
        ({"seed": -1}, manywalk.InputError, "seed=-1"),
        ({"chain": 4}, TypeError, "unexpected keyword 'chain'"),
        ({"update": "gibbs"}, manywalk.InputError, "componentwise"),
        ({"data": {**TOSSES, "heads": [[1], [2, 3]]}}, manywalk.InputError, "ragged"),
        ({"data": {**TOSSES, "heads": [1, "x"]}}, manywalk.InputError, "neither"),
        ({"data": {**TOSSES, "heads": "3"}}, manywalk.InputError, "neither"),
        ({"data": {**TOSSES, "heads": 1j}}, manywalk.InputError, "neither"),
        ({"data": 3}, TypeError, "dict"),
        ({"init": {"theta": 2}}, manywalk.InputError, "theta"),
    ],
)
def test_bad_input_raises(arguments, error, words):
    with pytest.raises(error, match=words):
        manywalk.sample(**{"model": COIN, "data": TOSSES, **arguments})


def test_a_failure_of_the_machine_raises(monkeypatch):
    monkeypatch.setenv("MANYWALK_CXX", "/no/compiler")
    with pytest.raises(manywalk.RunError, match="/no/compiler"):
        manywalk.sample(COIN, TOSSES, **QUICK)


def test_other_threads_run_and_ctrl_c_stops_an_endless_run():
    def interrupt():
        time.sleep(1)
        os.kill(os.getpid(), signal.SIGINT)

    manywalk.sample(COIN, TOSSES, **QUICK)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        manywalk.sample(COIN, TOSSES, draws=10**13, keep=0, **QUICK)
    signal.signal(signal.SIGINT, handler)
    for thread in threading.enumerate():
        if thread.name == "manywalk":
            thread.join()
    assert manywalk.sample(COIN, TOSSES, **QUICK).converged


def test_results_are_pickled_whole(tmp_path):
    fit = manywalk.sample(*COIN_FILES, seed=1)
    groups = manywalk.sample(
        MODELS / "doses/model.bug", MODELS / "doses/data.csv", by="compound", seed=1
    )
    for result in (fit, groups, manywalk.sweep(*COIN_FILES, step=[0.1, 0.3], seed=1)):
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
        assert (repr(copy), copy.to_dict()) == (repr(result), result.to_dict())
        assert copy.summary().equals(result.summary())
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).draws["theta"], fit.draws["theta"])

    stored = pickle.loads((MODELS.parent / "tests/reference/stored/format1.pickle").read_bytes())
    assert stored.draws["theta"].mean() == pytest.approx(stored.summary()["mean"]["theta"])
    stored.report(tmp_path / "page.html")
    assert "theta" in (tmp_path / "page.html").read_text()


def test_a_run_is_resumed_to_its_own_goal_or_a_higher_one(tmp_path):
    path = tmp_path / "run"
    first = manywalk.sample(*COIN_FILES, seed=1, draws=500, checkpoint=path)
    assert np.array_equal(
        manywalk.sample(*COIN_FILES, resume=path).draws["theta"], first.draws["theta"]
    )
    longer = manywalk.sample(*COIN_FILES, resume=path, draws=900).draws["theta"]
    assert np.array_equal(longer, manywalk.sample(*COIN_FILES, seed=1, draws=900).draws["theta"])


def test_arviz_finds_the_likelihood_and_new_data_in_a_file(tmp_path):
    import arviz

    model = """model {
      m ~ dnorm(0, 1)  p[1:3] ~ ddirch(c(1, 1, 1))  counts[1:3] ~ dmulti(p, 30)
      for (i in 1:4) { for (j in 1:3) { y[i, j] ~ dnorm(m + 10 * i + j, 4) } }
    }"""
    y = np.add.outer([10.1, 20.4, 29.8, 40], [1, 2.3, 2.8])
    path = tmp_path / "fit.nc"
    given = {"seed": 1, "criteria": True, "predictive": True, "output": path}
    fit = manywalk.sample(model, {"y": y}, **given)
    saved = arviz.from_netcdf(path)
    m = saved.posterior["m"].values[..., None, None]
    centres = m + np.add.outer([10, 20, 30, 40], [1, 2, 3])
    exact = 0.5 * np.log(2 / np.pi) - 2 * (y - centres) ** 2
    assert np.allclose(saved.log_likelihood["y"], exact, rtol=0, atol=1e-10)
    assert arviz.loo(saved, reff=1).elpd_loo == pytest.approx(fit.criteria["elpd_loo"], abs=1e-8)
    assert np.array_equal(saved.observed_data["y"], y)
    errors = 2 * (saved.posterior_predictive["y"].values - centres)
    assert abs(errors.mean()) < 4.5 / np.sqrt(errors.size)
    assert abs(errors.var() - 1) < 4.5 * np.sqrt(2 / errors.size)

    y[1, 1] = np.nan
    path = tmp_path / "gaps.nc"
    with pytest.warns(manywalk.ManywalkWarning, match="Pareto k"):
        fit = manywalk.sample(model, {"y": y, "counts": [3, 7, 20]}, **{**given, "output": path})
    saved = arviz.from_netcdf(path)
    assert list(saved.log_likelihood["observations_dim_0"].values) == list(
        fit.criteria["pointwise"]["name"]
    )
    assert (saved.posterior_predictive["counts"].sum("counts_dim_0") == 30).all()
    assert saved.observed_data["y"].shape == (11,)
    assert arviz.plot_ppc(saved, num_pp_samples=5).size == 2


def test_a_frames_columns_are_matched_to_the_model():
    model = "model { b ~ dnorm(0, 1)  for (i in 1:2) { for (j in 1:2) { y[i, j] ~ dnorm(b, 1) } } }"
    frame = pd.DataFrame({"Y1": [1, 2], "Y2": [3, 4], "day": pd.to_datetime(["2024-03-01"] * 2)})
    with pytest.warns(manywalk.ManywalkWarning, match="numbered columns"):
        (b,) = manywalk.sample(model, frame, seed=1).to_dict()["parameters"]
    assert abs(b["mean"] - 2) < 4.5 * b["mcse_mean"]
    with pytest.warns(manywalk.ManywalkWarning, match="`y` has no data"):
        assert "PRIOR" in manywalk.sample(model, pd.DataFrame({"n": [1, 2]}), seed=1)._repr_html_()
